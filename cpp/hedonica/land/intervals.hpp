#pragma once

#include "hedonica/base/types.hpp"
#include "hedonica/base/workers.hpp"
#include "hedonica/land/predictor.hpp"

/// The noise in the prediction intervals. Each period is calibrated on the latest errors up to it,
/// so that a later sale never changes an earlier interval.
namespace hedonica::land {

/// An error in the form that the calibrator takes.
struct PeriodError {
    double level = 0;         ///< the sale's value, deflated if the market filter has a price level
    double standardised = 0;  ///< its error over the filter's noise sd

    auto operator<=>(const PeriodError&) const = default;
};

/// The errors of a period's sales, or of an even sample of them, in order of level. The residuals
/// are inflated to the size of held-out errors by `leverage`, which is that of all the sales.
std::vector<PeriodError> period_errors(const Predictor& fitted, Index period, const Vector& prices,
                                       const Vector& values, double leverage);

/// Calibrates the predictor's last periods, given the errors of each.
void calibrate_periods(Predictor& fitted, const std::vector<std::vector<PeriodError>>& errors,
                       Workers& workers);

/// The sd of a price about its value, in a period.
double noise_sd(const Predictor& fitted, Index period, double value);

/// The ends of the interval, in units of the sd, that runs from -z to z for normal errors.
std::pair<double, double> noise_quantiles(const Predictor& fitted, Index period, double z);

}  // namespace hedonica::land
