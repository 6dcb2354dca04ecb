#pragma once

#include <optional>

#include "hedonica/design/frame.hpp"

namespace hedonica::audit {

/// The few rows whose dates lie beyond a gap in which the sales next to it would have led one to
/// expect many. One such date would bend the trend, and set the date of valuation.
std::vector<int> stray_dates(const Frame& frame, const std::vector<int>& rows);

struct PriceStep {
    int day = 0;  ///< the first at the new level
    double log_ratio = 0;
};

/// The largest step from one month to the next in the median of `values`, which are log prices or
/// residuals, by row. It must exceed `least`, after allowing for chance and for the usual growth.
std::optional<PriceStep> largest_step(const Frame& frame, const std::vector<double>& values,
                                      const std::vector<int>& rows, double least);

}  // namespace hedonica::audit
