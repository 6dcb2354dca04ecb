#pragma once

#include "hedonica/base/types.hpp"

namespace hedonica::regional {

/// An AR(q) with an intercept for the growth of a series, as in section 4.3.
struct Autoregression {
    Vector coefficients;  ///< the intercept, and then the lags'
    double sd = 0;

    [[nodiscard]] Index order() const { return coefficients.size() - 1; }
    /// The expected level in period t, from those before it.
    [[nodiscard]] double next(const double* levels, Index t) const;
};

/// Chooses the order that best forecasts the last three years (at most a quarter of the series)
/// from the rest. NaN at the ends of `levels` is ignored.
Autoregression fit_autoregression(const Vector& levels, int periods_a_year);

}  // namespace hedonica::regional
