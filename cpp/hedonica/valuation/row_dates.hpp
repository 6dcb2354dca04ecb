#pragma once

#include "hedonica/valuation/scorer.hpp"

namespace hedonica {

/// Whether each row is valued at the date in its own cell.
inline bool uses_row_dates(const Recipe& recipe, const Table& table, const ScoreOptions& options) {
    return recipe.date >= 0 && !options.as_of && table.columns[recipe.date];
}

/// If the rows are valued at their own dates, counts them by month, as "dated 2016-02".
RunSummary count_row_dates(const Recipe& recipe, const Table& table, const ScoreOptions& options,
                           const Frame& frame);

/// The months that have such a count, in order.
std::vector<std::string> counted_months(const RunSummary& summary);

}  // namespace hedonica
