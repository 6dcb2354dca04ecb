#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

namespace hedonica::calibration {

/// The correction for regressivity. It stretches log values about a centre, at constant prices, so
/// a parcel's factor is the same on every date.
struct Equity {
    bool learned = false;  ///< false in the models of releases up to 0.2.0
    double stretch = 0;    ///< a value that is 1% higher gains this many percent more
    double centre = 0;     ///< the log value that stays as it is
    double low = 0;        ///< the factor is constant beyond these log values
    double high = 0;
    double mean_time = 0;  ///< over the sales, the part of the response that follows time

    /// The log of a value at the sales' average price level. Both arguments are on the scale of the
    /// response, and `time` is the part of the value that follows time.
    [[nodiscard]] double deflated(double value, double time, bool log_price) const {
        const double moved = value - time + mean_time;
        return log_price ? moved : std::log(std::max(moved, std::numeric_limits<double>::min()));
    }

    [[nodiscard]] double log_factor(double deflated_value) const {
        return stretch * (std::clamp(deflated_value, low, high) - centre);
    }

    /// What the correction adds to a value, on the scale of the response.
    [[nodiscard]] double shift(double value, double time, bool log_price) const {
        const double change = log_factor(deflated(value, time, log_price));
        return log_price ? change : value * std::expm1(change);
    }
};

inline bool is_sound(const Equity& equity) {
    return equity.stretch >= 0 && equity.stretch <= 1 && equity.low <= equity.high &&
           std::isfinite(equity.centre + equity.low + equity.high + equity.mean_time);
}

}  // namespace hedonica::calibration
