#pragma once

#include "hedonica/design/records.hpp"
#include "hedonica/geometry/sites.hpp"

/// Sales validation: finds duplicates, multi-parcel deeds, placeholder values and price outliers.
/// Each rule has a source file, and acts by raising a row's status. No rule acts on clean data.
namespace hedonica::screening {

/// The records, with the log prices and sites that the rules need. Rows are those of the records.
struct SalesView {
    SalesView(Records& source, Workers& workers);

    Records& records;
    const Recipe& recipe;
    Frame& frame;

    std::vector<double> log_price;
    std::vector<int> site;  ///< by row; -1 if it has none
    std::vector<Point> places;
    Groups neighbours;  ///< of each site, nearest first

    /// Whether a row is still under review: it is usable so far, and not exempt from screening.
    [[nodiscard]] bool is_active(Index row) const {
        return frame.status[row].is_usable() && (records.exempt.empty() || !records.exempt[row]);
    }
    [[nodiscard]] std::vector<int> active_rows() const;
    /// The active rows, grouped by key.
    [[nodiscard]] Groups active_by(const std::vector<int>& keys) const;

    /// Whether a price is at a cap, so that the real one may be higher.
    [[nodiscard]] bool is_censored(Index row) const {
        return records.prices[row] >= recipe.price_cap;
    }

    [[nodiscard]] bool is_dated() const { return !frame.days.empty(); }
    [[nodiscard]] int day(Index row) const { return is_dated() ? frame.days[row] : 0; }

    /// Whether two rows have the same characteristics, ignoring blank cells.
    [[nodiscard]] bool same_characteristics(int a, int b) const;

    /// The one of some rows that comes first in the user's table, for a message to name.
    [[nodiscard]] int first_in_table(std::span<const int> rows) const;

    /// Marks two rows as records of one transaction.
    void link(int a, int b);
};

/// Joins two sets of a forest that `find_root` reads, under the lesser root.
void unite(std::vector<int>& parent, int a, int b);

/// Sorts rows by a key, breaking ties by row number.
void sort_by(std::span<int> rows, FunctionRef<std::pair<double, double>(int)> key);

/// A robust sd: the 80th percentile of the absolute errors, divided by the standard normal's.
double robust_sd(std::vector<double> errors);

}  // namespace hedonica::screening
