#pragma once

#include "hedonica/base/curve.hpp"

namespace hedonica::calibration {

/// How a model's held-out errors depart from normal errors with the sd that it claims.
struct Calibration {
    /// The log of the errors' size over that sd is a curve in the level (a measure of the value)
    /// plus a sum over the design row. Either may be empty.
    Curve by_level;
    std::vector<double> by_column;
    Curve quantiles;  ///< of errors of that size, against the normal's; empty if they are normal
    Curve centre{};   ///< see `calibrate_centre`

    [[nodiscard]] double log_size(double level, double sum) const {
        return bounded(by_level.at(level) + sum);
    }
    /// Limits the factor to between 0.3 and 4.5. The parts are fitted one by one, and for a parcel
    /// that is extreme in many of them their sum would go beyond any error seen.
    static double bounded(double log_size) { return std::clamp(log_size, -1.2, 1.5); }
};

}  // namespace hedonica::calibration
