#pragma once

#include "hedonica/gmrf/engine.hpp"

namespace hedonica::gmrf {

/// Residuals by sale, and effects by parcel. Variances are in units of σ².
struct Residuals {
    /// The response minus its prediction from all other sales, at the fitted variances. Duplicates
    /// of a sale are left out with it. NaN if the other sales do not determine the prediction.
    Vector left_out;
    Vector left_out_variance;

    /// The in-sample residual (the response minus its fitted value), and the fitted value's
    /// variance.
    Vector in_sample;
    Vector fitted_variance;

    /// By parcel. The effect is `parcel_weight` times the parcel's weighted mean residual, and has
    /// the variance `parcel_variance` given that residual.
    Vector parcel_effect;
    Vector parcel_weight;
    Vector parcel_variance;
    Vector parcel_total_variance;  ///< including the uncertainty of the mean residual
    /// How far the parcel's sales move the rest of the model's prediction for it, and how much they
    /// reduce that prediction's variance.
    Vector parcel_shift;
    Vector parcel_shift_variance;
};

/// Whether a parcel has an effect, and an id to find it by.
inline bool has_own_effect(const Sales& sales, const Residuals& residuals, int parcel) {
    return residuals.parcel_weight[parcel] > 0 && !sales.ids[parcel].empty();
}

/// Each sale's posterior mean, its parcel's effect included.
Vector fitted_values(const Regression& regression, const Engine& engine, Workers& workers);

/// Computed in closed form from the selected inverse, with no refit.
Residuals leave_one_out(const Regression& regression, Engine& engine, Workers& workers);

}  // namespace hedonica::gmrf
