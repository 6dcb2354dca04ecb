#pragma once

#include "hedonica/base/function_ref.hpp"
#include "hedonica/design/design_rows.hpp"

namespace hedonica::gibbs {

/// XᵀX, where the columns from `dense` on are the levels of one group and so have cross products
/// only on the diagonal.
struct CrossProducts {
    Matrix upper;  ///< dense x all, zero below the diagonal
    Vector diagonal;

    CrossProducts(Index dense = 0, Index size = 0)
        : upper(Matrix::Zero(dense, size)), diagonal(Vector::Zero(size - dense)) {}

    [[nodiscard]] Index dense() const { return upper.rows(); }
    [[nodiscard]] double square(Index j) const {
        return j < dense() ? upper(j, j) : diagonal[j - dense()];
    }
    [[nodiscard]] Matrix dense_part() const;
    [[nodiscard]] Vector times(const Vector& x) const;

    void add(const CrossProducts& other, double weight);
};

/// A sparse X in which each row has one entry in each slot, stored slot by slot.
struct Slots {
    Eigen::MatrixXi column;
    Matrix value;
    std::vector<bool> same_column;  ///< whether a slot is in the same column in every row

    /// A frame's design. A design column whose `coefficient_of` is negative gets a value of zero.
    static Slots of(DesignRows& design, std::span<const int> coefficient_of, const Frame& frame,
                    Index begin, Index count);

    [[nodiscard]] Vector times(const Vector& coefficients) const;

    /// The same at some rows, over some slots.
    [[nodiscard]] Vector times(const Vector& coefficients, std::span<const int> rows,
                               std::span<const int> slots) const;

    /// Adds Xᵀy, over the first rows.
    void add_moments(const Vector& y, Index rows, Vector& sums) const;

    /// Adds XᵀX over some rows, for the pairs of slots that `wanted` passes.
    void add_products(Index begin, Index end, FunctionRef<bool(int, int)> wanted,
                      CrossProducts& sums) const;
};

}  // namespace hedonica::gibbs
