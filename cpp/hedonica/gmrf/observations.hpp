#pragma once

#include "hedonica/design/sales.hpp"
#include "hedonica/gmrf/options.hpp"
#include "hedonica/linalg/sparse.hpp"

namespace hedonica::gmrf {

/// The sales as a regression.
struct Regression {
    const Sales& sales;
    const SparseRows& design;
    Vector response;
    ParcelEffect effect;
    Vector weights;  ///< a sale's noise variance is σ² / weight

    /// The hybrid model in level form: a parcel that sold more than once has a fixed effect.
    [[nodiscard]] bool is_fixed(int parcel) const {
        return effect == ParcelEffect::hybrid && sales.distinct_sales(parcel) > 1;
    }
};

/// The sales, recombined so that their errors are independent. This eliminates the parcel
/// effects in closed form.
///
/// A parcel's n sales become their weighted mean, which alone carries the parcel's effect, and
/// n - 1 differences between a sale and the mean of those before it. The Jacobian is one. With
/// σ² the noise's variance and γσ² the parcel effect's, row j has variance σ²(noise_j + γ
/// shared_j).
struct Observations {
    explicit Observations(const Regression& regression);

    SparseRows rows;
    Vector y;
    Vector noise;   ///< infinite for a mean that a fixed effect absorbs
    Vector shared;  ///< 1 for a mean that carries a random effect, else 0

    /// The inverse of each row's variance, in units of σ².
    [[nodiscard]] Vector precision(double gamma) const {
        return (noise + gamma * shared).cwiseInverse();
    }
};

/// Computes only the y of `Observations`.
Vector recombined_response(const Regression& regression);

}  // namespace hedonica::gmrf
