#pragma once

#include "hedonica/linalg/sparse.hpp"

namespace hedonica {

/// A symmetric matrix that sits on the diagonal of a larger one, from row `offset` on.
struct DiagonalBlock {
    const Symmetric* matrix;
    int offset;
};

/// Forms Aᵀ diag(c) A repeatedly, for a sparse A whose pattern does not change.
class Gram {
public:
    /// The result's pattern also holds `blocks`, the diagonal, and every entry among the
    /// columns from `dense_from` on.
    Gram(const SparseRows& a, std::span<const DiagonalBlock> blocks, int dense_from,
         Workers& workers);

    /// The upper triangle.
    [[nodiscard]] const Groups& pattern() const { return pattern_; }

    /// Aᵀ diag(c) A on the pattern.
    [[nodiscard]] Vector product(const SparseRows& a, const Vector& c, Workers& workers) const;

    /// Two such products in one pass, for little more than the cost of one.
    [[nodiscard]] std::pair<Vector, Vector> products(const SparseRows& a, const Vector& c,
                                                     const Vector& d, Workers& workers) const;

private:
    void find_pattern(const SparseRows& a, std::span<const DiagonalBlock> blocks, int dense_from,
                      Workers& workers);
    template <class Weight, class Store>
    void accumulate(const SparseRows& a, const std::vector<Weight>& weights, const Store& store,
                    Workers& workers) const;

    Groups rows_of_;                              ///< the rows of A that hold each column
    std::vector<std::uint16_t> position_in_row_;  ///< the column's position in each of those rows
    std::vector<int> tasks_;                      ///< column bounds of tasks of similar cost
    Groups pattern_;
};

/// Adds `scale` times a block to `values`, on an upper pattern that holds it.
void add_block(const Groups& upper, DiagonalBlock block, double scale, Vector& values);

/// tr(S T) for such a block T, with S given by `values` on the pattern.
double block_trace(const Groups& upper, const Vector& values, DiagonalBlock block);

/// aᵀ S b, for S given by `values` on an upper pattern that holds every pair of their columns.
double bilinear(const Groups& upper, const Vector& values, SparseRows::Row a, SparseRows::Row b);

/// aᵀ S a, likewise.
double quadratic(const Groups& upper, const Vector& values, SparseRows::Row a);

/// tr(S T), both given on one upper pattern whose rows start with their diagonal entry.
double trace_of_product(const Groups& upper, const Vector& s, const Vector& t);

}  // namespace hedonica
