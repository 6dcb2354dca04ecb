#pragma once

#include "hedonica/gmrf/engine.hpp"

namespace hedonica::gmrf {

/// What the fit says of each sale and each parcel. Variances are in units of σ².
struct Residuals {
    /// The response less its prediction from all other sales, at the fitted variances. Copies
    /// of a sale are left out with it. NaN where no other sale can tell.
    Vector left_out;
    Vector left_out_variance;

    /// The response less its posterior mean without noise, and that mean's variance.
    Vector within;
    Vector within_variance;

    /// The parcel's last sale on an earlier day, or -1, and the share of a change in that one's
    /// response that would reach this one's leave-one-out value.
    std::vector<int> previous;
    Vector previous_share;

    /// By parcel: its effect is weight x its weighted mean residual, give or take `variance`.
    Vector parcel_effect;
    Vector parcel_weight;
    Vector parcel_variance;
    Vector parcel_total_variance;  ///< with the uncertainty of that mean residual
    /// How far its sales move the rest of the model there, and the variance that they take off it.
    Vector parcel_shift;
    Vector parcel_shift_variance;
};

/// Whether a parcel has an effect, and an id to find it by.
inline bool has_own_effect(const Sales& sales, const Residuals& residuals, int parcel) {
    return residuals.parcel_weight[parcel] > 0 && !sales.ids[parcel].empty();
}

/// Each sale's posterior mean, its parcel's effect included.
Vector fitted_values(const Regression& regression, const Engine& engine, Workers& workers);

/// In closed form from the selected inverse; nothing is refitted.
Residuals leave_one_out(const Regression& regression, Engine& engine, Workers& workers);

}  // namespace hedonica::gmrf
