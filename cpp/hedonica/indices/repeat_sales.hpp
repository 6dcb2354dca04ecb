#pragma once

#include "hedonica/indices/levels.hpp"
#include "hedonica/indices/options.hpp"
#include "hedonica/indices/pairs.hpp"

namespace hedonica::indices {

/// A geometric, weighted or arithmetic repeat-sales index of some of the sales.
///
/// All three are the instrumental-variables estimate (ZᵀX)⁻¹ Zᵀy, with a row for each pair, and
/// have a sandwich covariance that is clustered by parcel. The pairs link the periods into
/// connected sets, and only the set with the most sales gets levels.
Levels repeat_sales_levels(const SaleHistory& history, std::span<const int> sales,
                           const Options& options);

}  // namespace hedonica::indices
