#pragma once

#include "hedonica/design/sales.hpp"

namespace hedonica::indices {

/// The sufficient statistics of a hedonic index: ZᵀZ for each stratum and, within it, each period.
/// Z has the design's columns, the intercept first, and then the centred response. `strata` is by
/// row of the table, and negative for a row to leave out.
std::vector<Matrix> sum_periods(const Sales& sales, std::span<const int> strata, int count,
                                Workers& workers);

}  // namespace hedonica::indices
