#pragma once

#include <span>
#include <vector>

namespace hedonica::indices {

/// What a repeat-sales index needs to know of each sale.
struct SaleHistory {
    std::vector<int> parcels;
    std::vector<int> months;
    std::vector<int> periods;  ///< from zero, and below `period_count`
    std::vector<double> prices;
    int period_count = 0;
};

/// Two consecutive sales of a parcel, as positions in a `SaleHistory`.
struct Pair {
    int first;
    int second;
};

/// The pairs among `sales` that are at least `min_hold` months apart, in order of parcel. Of a
/// parcel's sales in one period, only the highest counts.
std::vector<Pair> pair_sales(const SaleHistory& history, std::span<const int> sales, int min_hold);

}  // namespace hedonica::indices
