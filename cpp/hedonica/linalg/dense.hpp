#pragma once

#include "hedonica/base/types.hpp"

/// Dense kernels behind plain functions, so that their templates are compiled once.
namespace hedonica {

/// A B.
Matrix product(const Eigen::Ref<const Matrix>& a, const Eigen::Ref<const Matrix>& b);

/// A Aᵀ.
Matrix outer_square(const Eigen::Ref<const Matrix>& a);

/// A⁻¹, by LU with partial pivoting. A singular A gives entries that are not finite.
Matrix inverse(const Matrix& a);

}  // namespace hedonica
