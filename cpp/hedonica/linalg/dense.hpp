#pragma once

#include <optional>
#include <span>

#include "hedonica/linalg/multiply.hpp"

/// Dense kernels behind plain functions, so that their templates are compiled once.
namespace hedonica {

/// A B.
Matrix product(const Operand& a, const Operand& b);

/// A⁻¹, by LU with partial pivoting. A singular A gives entries that are not finite.
Matrix inverse(const Matrix& a);

/// The lower triangular L with L Lᵀ = A, for a positive definite A.
Matrix cholesky(Matrix a);

/// L⁻¹ B and L⁻ᵀ B, for a lower triangular L.
Matrix solve_lower(const Matrix& l, Matrix b);
Matrix solve_lower_transposed(const Matrix& l, Matrix b);

struct Inverted {
    Matrix inverse;
    double log_determinant = 0;  ///< of the matrix, not of its inverse
};

/// None if A is not positive definite.
std::optional<Inverted> invert_positive(const Matrix& a);

/// The rows and columns `at` of A.
Matrix submatrix(const Matrix& a, std::span<const int> at);

/// The reverse of `submatrix`: a square matrix that is A at those rows and columns, and else zero.
Matrix embed(const Matrix& a, std::span<const int> at, Index size);

/// The eigenvalues of a symmetric matrix, ascending, and its eigenvectors as columns.
std::pair<Vector, Matrix> symmetric_eigen(const Matrix& a);

}  // namespace hedonica
