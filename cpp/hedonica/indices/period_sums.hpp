#pragma once

#include "hedonica/design/sales.hpp"

/// Price indices from the sales alone.
namespace hedonica::indices {

/// All that a hedonic index needs: for each stratum and then each period, the flattened ZᵀZ of its
/// sales, where Z has the design's columns and last the response. `strata` is by row of the table,
/// and negative for a row to leave out.
RowMatrix sum_periods(const Sales& sales, std::span<const int> strata, int count, Workers& workers);

}  // namespace hedonica::indices
