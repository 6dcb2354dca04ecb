#pragma once

#include <span>
#include <utility>
#include <vector>

#include "hedonica/base/groups.hpp"
#include "hedonica/base/types.hpp"
#include "hedonica/base/workers.hpp"

namespace hedonica {

/// Entries of one row, as (column, value).
using Entries = std::vector<std::pair<int, double>>;

/// A sparse matrix by rows, each sorted by column.
struct SparseRows {
    int columns = 0;
    Groups pattern;
    std::vector<double> values;

    struct Row {
        std::span<const int> column;
        const double* value;
        [[nodiscard]] Index size() const { return std::ssize(column); }
    };

    [[nodiscard]] int rows() const { return pattern.size(); }
    [[nodiscard]] Row row(Index r) const { return {pattern[r], values.data() + pattern.start[r]}; }

    /// Adds a row from entries in any order, summing those of one column. Sorts `entries`.
    void append(Entries& entries);

    /// A x.
    [[nodiscard]] Vector times(const Vector& x, Workers& workers) const;
    /// Aᵀ y.
    [[nodiscard]] Vector transpose_times(const Vector& y) const;
};

/// Sorts entries by column and sums those of one column.
void combine(Entries& entries);

/// A symmetric matrix is held as its upper triangle: row j has the columns k ≥ j.
using Symmetric = SparseRows;

/// The diagonal matrix `value` I.
Symmetric scaled_identity(int size, double value = 1);

/// S x for a symmetric S.
Vector symmetric_times(const Symmetric& s, const Eigen::Ref<const Vector>& x);

/// Both triangles of a symmetric S.
Matrix to_dense(const Symmetric& s);

/// Where entry (j, k) of an upper triangle is stored. The entry must exist.
inline Index locate(const Groups& upper, int j, int k) {
    if (k < j) std::swap(j, k);
    const auto row = upper[j];
    if (std::ssize(row) == upper.size() - j) return upper.start[j] + (k - j);  // a full row
    return upper.start[j] + (std::ranges::lower_bound(row, k) - row.begin());
}

/// The pieces' rows, one under another.
SparseRows stacked(int columns, const std::vector<SparseRows>& pieces, Workers& workers);

}  // namespace hedonica
