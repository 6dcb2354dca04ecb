#pragma once

#include <functional>
#include <string>

#include "hedonica/base/point.hpp"
#include "hedonica/linalg/sparse.hpp"

namespace hedonica::gmrf {

/// One summand S / variance of a term's prior precision.
struct Penalty {
    std::string name;  ///< of the variance, as the user sees it
    Symmetric matrix;
    double start = 0.1;  ///< the variance's starting value, relative to the noise's
};

/// The coefficient of a design column that no sale has: a linear combination of other columns'
/// coefficients, plus an independent error.
struct DerivedColumn {
    int column = 0;
    Entries sources;
    double variance = 0;
};

/// How a fitted term extends to columns and periods that have no unknown.
struct Extrapolation {
    std::vector<DerivedColumn> columns;
    double step_variance = 0;  ///< of a trend, for each period outside those fitted
};

/// A summand of the linear predictor: some design columns, and a Gaussian prior on their
/// coefficients. The engine knows nothing else about it.
struct Term {
    static constexpr int field = -1;

    /// The recipe's block, or `field` for a term with one column for each site.
    int block = field;
    /// The block's columns that have an unknown. The coefficient of any other is zero.
    std::vector<int> columns;

    /// With no penalty the prior is flat. Several must sum to a positive definite matrix.
    std::vector<Penalty> penalties;
    int rank = 0;  ///< of the prior precision
    /// Whether a single penalty has determinant one over its range. If not, the likelihood is known
    /// only up to a constant.
    bool normalised = true;

    /// For a flat prior, the name of each unknown.
    std::vector<std::string> labels;

    /// Whether the unknowns are too many for their full covariance to be kept.
    bool sparse = false;
    /// Coordinates for the fill-reducing ordering, if the term has better ones than the map's.
    std::vector<Point> places;

    /// Whether the effects are reported minus their mean, which is then added to the intercept.
    bool centred = false;

    /// Set only if the reported hyperparameters are not the penalties' standard deviations. They
    /// give the reported values, and their log prior as a density in the log variances.
    std::function<Vector(const Vector& variances)> describe;
    std::function<double(const Vector& variances, double rate)> log_prior;

    /// Takes the coefficients of all the block's columns, and the penalties' variances.
    std::function<Extrapolation(const Vector& coefficients, const Vector& variances)> extrapolate;

    [[nodiscard]] int size() const { return static_cast<int>(columns.size()); }
    [[nodiscard]] bool is_flat() const { return penalties.empty(); }
};

}  // namespace hedonica::gmrf
