#pragma once

#include "hedonica/design/frame.hpp"

/// Properties that stand on several ids. Each id has a row with the whole property's
/// characteristics, its share of the property and, if it sold, the deed's whole price.
namespace hedonica {

/// Whether the sales give their shares in percent, as most of those that are not blank show.
bool has_shares_in_percent(const Recipe& recipe, const Table& sales);

/// Some rows' shares as fractions, with 1 for a blank. A cell that is no share gives NaN, and
/// raises the row's status.
std::vector<double> read_shares(const Recipe& recipe, const Table& table, Index begin,
                                std::span<Status> status);

/// What decides which rows of a table of sales describe one property.
struct SaleRows {
    const Recipe& recipe;
    const Frame& frame;
    std::span<const double> prices;
    std::span<const double> shares;
    std::span<const int> parcels;  ///< -1 without an id
    std::span<const int> deeds;    ///< likewise
};

struct SplitSales {
    /// The rows of each sale whose shares make up one property. The first stands for them all.
    std::vector<std::vector<int>> properties;
    /// The other rows with a share under 1.
    std::vector<int> part_interests;
    /// A row whose price also paid for one of those, and that row.
    std::vector<std::pair<int, int>> sold_with_part;
};

/// Rows are of one sale if they have one price and one deed, or without a deed one date.
SplitSales find_split_sales(const SaleRows& sales);

}  // namespace hedonica
