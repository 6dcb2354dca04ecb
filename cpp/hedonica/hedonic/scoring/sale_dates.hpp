#pragma once

#include "hedonica/base/groups.hpp"
#include "hedonica/design/frame.hpp"
#include "hedonica/valuation/run_summary.hpp"

/// Notices a roll whose date column holds each parcel's last sale. Without --as-of, its parcels are
/// valued at those dates, and not today.
namespace hedonica::hedonic {

/// Counts the rows that have a price, those of sold parcels, and those of them that are dated in a
/// period of their own sales. `sold` is each row's index in `sale_periods`, or -1.
void count_sale_dates(const Recipe& recipe, const Table& table, Index begin, const Frame& frame,
                      std::span<const int> sold, const Groups& sale_periods, RunSummary& summary);

/// A table of sales is meant to be valued at their dates, and gets no warning.
void warn_of_sale_dates(const Recipe& recipe, const RunSummary& summary,
                        std::vector<RunWarning>& warnings);

}  // namespace hedonica::hedonic
