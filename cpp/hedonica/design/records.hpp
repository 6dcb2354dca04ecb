#pragma once

#include "hedonica/base/groups.hpp"
#include "hedonica/base/workers.hpp"
#include "hedonica/design/frame.hpp"

namespace hedonica {

inline constexpr int max_sales_of_parcel = 500;
/// Geocodes of one parcel differ by less, even for a farm.
inline constexpr double same_parcel_metres = 1000;

/// Rows that were left out, merged or blanked for one reason.
struct Exclusion {
    Status status;
    std::vector<int> rows;
};

/// Every row of a table of sales, read but not yet screened. A row that cannot be used has a
/// status.
struct Records {
    Recipe recipe;
    Table table;
    std::vector<int> table_rows;      ///< by record, its row in the table that the user gave
    Frame frame;                      ///< its codes are those of `spellings`
    std::vector<LabelSet> spellings;  ///< by factor
    std::vector<double> prices;
    std::vector<double> weights;  ///< empty if the recipe has none
    std::vector<double> shares;   ///< likewise

    LabelSet ids;
    std::vector<int> parcel;    ///< -1 without an id; from `ids.size()` on, one that has no name
    std::vector<int> sale_ids;  ///< likewise
    /// Joins the rows that record one transaction, as `find_root` reads it.
    std::vector<int> deed;

    /// Empty, or the rows that screening must pass over, as their cells are only starting values.
    std::vector<bool> exempt;
    std::vector<Exclusion> blanked;
    /// If screening fitted its pilot model: each row's residual before location, and the error's
    /// sd.
    std::vector<double> before_location;
    std::vector<double> pilot_sd;

    std::vector<std::string> warnings;
};

/// Runs a draft recipe over a table, and centres its projection.
Records read_records(Recipe draft, const Table& given, Workers& workers);

/// Each row's number among a column's labels, in order of appearance, or -1.
std::vector<int> number_labels(const Table& table, int column, LabelSet& labels);

}  // namespace hedonica
