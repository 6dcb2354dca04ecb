#pragma once

#include "hedonica/base/types.hpp"
#include "hedonica/linalg/front.hpp"
#include "hedonica/linalg/sparse.hpp"
#include "hedonica/linalg/symbolic.hpp"

namespace hedonica {

/// A supernodal, multifrontal Cholesky factorisation H = L Lᵀ. The ordering and the symbolic
/// analysis are done once, and serve any values on the same pattern.
///
/// H is split into a sparse head and a dense tail, H = [Hss Hsd; Hds Hdd].
class Cholesky {
public:
    /// Each row of `upper` starts with its diagonal. `places` is empty, or puts each of the
    /// first `head` rows on the map.
    Cholesky(const Groups& upper, int head, std::span<const Point> places, Workers& workers);

    [[nodiscard]] const Symbolic& symbolic() const { return symbolic_; }

    /// Returns false if the matrix is not positive definite.
    [[nodiscard]] bool factor(const Vector& values, Workers& workers);

    [[nodiscard]] double log_determinant() const { return log_determinant_; }

    /// H⁻¹ B.
    [[nodiscard]] RowMatrix solve(const RowMatrix& b, Workers& workers) const;

    /// Bᵀ H⁻¹ B, for half the work of a solve.
    [[nodiscard]] Matrix inverse_form(const RowMatrix& b, Workers& workers) const;

    /// Hds Hss⁻¹ Wᵀ, where W has a column for each unknown of the head. It is fast if consecutive
    /// rows of W touch a few nearby unknowns, since only their ancestors' fronts are visited.
    [[nodiscard]] Matrix tail_on_head(const SparseRows& w, Workers& workers) const;

    /// The entries of H⁻¹ on the pattern of H.
    [[nodiscard]] Vector selected_inverse(Workers& workers) const;

    /// The entries of Hss⁻¹ on the pattern of H, and zero in the tail.
    [[nodiscard]] Vector selected_head_inverse(Workers& workers) const;

private:
    [[nodiscard]] Panel panel(int node) const;
    [[nodiscard]] const int* relative(int node) const;
    [[nodiscard]] Vector invert(int columns, Workers& workers) const;
    [[nodiscard]] RowMatrix forward(const RowMatrix& b, Workers& workers) const;
    [[nodiscard]] RowMatrix backward(RowMatrix x, Workers& workers) const;
    void extend_add(int child, const RowMatrix& child_front, RowMatrix& parent) const;

    Symbolic symbolic_;
    Vector factor_;
    double log_determinant_ = 0;
};

}  // namespace hedonica
