#pragma once

#include "hedonica/design/records.hpp"
#include "hedonica/geometry/sites.hpp"

/// Finds the sales that should not be taken at their word. Each rule has a file, and acts by
/// raising a row's status. On a file with nothing wrong, none of them acts.
namespace hedonica::screening {

/// The records as the rules see them. Everything is by row of the table.
struct File {
    File(Records& source, Workers& workers);

    Records& records;
    const Recipe& recipe;
    Frame& frame;

    std::vector<double> log_price;
    std::vector<int> site;  ///< -1 without one
    std::vector<Point> places;
    Groups neighbours;  ///< of each site, nearest first

    /// Whether a row is still a sale to judge.
    [[nodiscard]] bool is_open(Index row) const {
        return frame.status[row].is_usable() && (records.exempt.empty() || !records.exempt[row]);
    }
    [[nodiscard]] std::vector<int> open_rows() const;
    /// The open rows that share each key.
    [[nodiscard]] Groups open_by(const std::vector<int>& keys) const;

    [[nodiscard]] bool is_dated() const { return !frame.days.empty(); }
    [[nodiscard]] int day(Index row) const { return is_dated() ? frame.days[row] : 0; }

    /// Whether two rows describe the same property, as far as their cells are filled.
    [[nodiscard]] bool are_alike(int a, int b) const;

    /// Marks two rows as records of one transaction.
    void link(int a, int b);
};

/// Sorts rows by a number, and rows that tie by their own.
void sort_by(std::span<int> rows, FunctionRef<std::pair<double, double>(int)> key);

/// The sd of normal errors that have the same absolute value at the 80th percentile.
double robust_sd(std::vector<double> errors);

}  // namespace hedonica::screening
