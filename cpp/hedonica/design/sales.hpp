#pragma once

#include "hedonica/base/groups.hpp"
#include "hedonica/base/workers.hpp"
#include "hedonica/design/records.hpp"
#include "hedonica/geometry/sites.hpp"

namespace hedonica {

/// The usable rows of a table of sales, and the recipe completed from them.
/// The sales of a parcel are consecutive, and parcels that are neighbours lie close.
struct Sales {
    Recipe recipe;
    Frame frame;
    std::vector<int> rows;  ///< of the table
    std::vector<double> prices;
    Vector response;
    std::vector<double> weights;  ///< empty if the recipe has none

    Groups parcels;             ///< the sales of each; a sale with no id is a parcel of its own
    Labels ids;                 ///< of each parcel, and empty if it has none
    std::vector<int> original;  ///< the first sale of the same parcel, date and price
    Sites sites;

    /// One way to group the sales for local indices. An empty cell is the level "".
    struct District {
        Factor factor;
        std::vector<int> codes;
    };
    std::vector<District> districts;

    /// As in `Records`, but by sale.
    std::vector<double> before_location;
    std::vector<double> pilot_sd;

    std::vector<Exclusion> exclusions;
    std::vector<Exclusion> blanked;
    Labels several_buildings;  ///< the ids of parcels that had a row for each
    std::vector<int> deed;     ///< by row of the table, the first row of the same transaction
    std::vector<std::string> warnings;

    [[nodiscard]] int size() const { return static_cast<int>(rows.size()); }

    /// The number of a parcel's sales, not counting copies.
    [[nodiscard]] int distinct_sales(int parcel) const;
};

/// Keeps the usable records, and learns the recipe's levels, periods and ranges from them. If the
/// recipe imputes, the variables that read a blank are NaN: fill them, and then `learn_shapes`.
Sales keep_sales(Records records, Workers& workers);

/// Learns the centres of products and the knots of smooth terms.
void learn_shapes(Sales& sales);

}  // namespace hedonica
