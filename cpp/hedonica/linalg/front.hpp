#pragma once

#include "hedonica/base/types.hpp"
#include "hedonica/base/workers.hpp"

namespace hedonica {

using Panel = Eigen::Map<const Matrix>;

/// Eliminates the first `width` columns of a symmetric front, of which the lower triangle is
/// read and written:
///
///     [F11  . ]      [L11        .        ]
///     [F21 F22]  ->  [L21  F22 - L21 L21ᵀ ]
///
/// Returns false if F11 is not positive definite.
[[nodiscard]] bool factor_front(Eigen::Ref<Matrix> front, Index width, Workers& workers);

/// Takahashi's recursion. Given the panel [L11; L21] and the whole of Z22 in `front`, with
/// Y = L21 L11⁻¹, fills in the rest of the symmetric inverse:
///
///     Z21 = -Z22 Y,    Z11 = L11⁻ᵀ L11⁻¹ - Yᵀ Z21.
void invert_front(const Eigen::Ref<const Matrix>& panel, Eigen::Ref<Matrix> front,
                  Workers& workers);

/// With x = [x1; x2] over the panel's rows: x1 <- L11⁻¹ x1, then x2 <- x2 - L21 x1.
void forward_front(const Panel& panel, Eigen::Ref<RowMatrix> x);

/// x1 <- L11⁻ᵀ (x1 - L21ᵀ x2).
void backward_front(const Panel& panel, Eigen::Ref<RowMatrix> x);

}  // namespace hedonica
