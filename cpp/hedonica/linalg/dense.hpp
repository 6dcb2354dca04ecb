#pragma once

#include "hedonica/linalg/multiply.hpp"

/// Dense kernels behind plain functions, so that their templates are compiled once.
namespace hedonica {

/// A B.
Matrix product(const Operand& a, const Operand& b);

/// A⁻¹, by LU with partial pivoting. A singular A gives entries that are not finite.
Matrix inverse(const Matrix& a);

/// The lower triangular L with L Lᵀ = A, for a positive definite A.
Matrix cholesky(Matrix a);

/// The eigenvalues of a symmetric matrix, ascending, and its eigenvectors as columns.
std::pair<Vector, Matrix> symmetric_eigen(const Matrix& a);

}  // namespace hedonica
