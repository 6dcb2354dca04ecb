#pragma once

#include "hedonica/screening/number_check.hpp"
#include "hedonica/valuation/run_summary.hpp"

/// The check of each number, applied to the parcels of a roll.
namespace hedonica::hedonic {

/// The parcels that lie beyond the sales, each moved to the nearest numbers that do not.
struct NearestUsual {
    std::vector<int> rows;
    Frame frame;  ///< with a row for each of those
};

/// Gives each parcel with an unusual number its status, and adds to the summary. The frame's blanks
/// have been filled.
NearestUsual check_numbers(const screening::NumberCheck& check, const Recipe& recipe,
                           const screening::CellReader& cells, Frame& frame, RunSummary& summary);

/// Warns of each column that looks wrong as a whole. An unusual portfolio is told from a wrong unit
/// because its numbers agree with each other, and lie within the range of the sales'.
void warn_of_columns(const screening::NumberCheck& check, const Recipe& recipe,
                     const RunSummary& summary, std::vector<RunWarning>& warnings);

}  // namespace hedonica::hedonic
