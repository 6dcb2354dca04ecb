#pragma once

#include <optional>
#include <span>

#include "hedonica/base/types.hpp"

/// Everyday operations on whole matrices and vectors. Each new form of Eigen expression takes up to
/// a second to compile, in every folder that has it, whereas these are compiled once.
namespace hedonica {

/// value(0), ..., value(size - 1).
template <class Value>
Vector vector_of(Index size, const Value& value) {
    Vector values(size);
    double* const out = values.data();
    for (Index i = 0; i < size; ++i) out[i] = value(i);
    return values;
}

/// A x and Aᵀ x.
Vector matrix_times(const Matrix& a, const Vector& x);
Vector transpose_times(const Matrix& a, const Vector& x);

/// A⁻¹ b, from the lower triangle of A. None if A is not positive definite.
std::optional<Vector> solve_positive(const Matrix& a, const Vector& b);

/// The sum of x[i] y[i]. Its rounding does not depend on where the numbers lie in memory.
double dot_product(const double* x, const double* y, Index size);

Vector copy_segment(const Vector& x, Index first, Index size);
Vector copy_column(const Matrix& a, Index column);
Matrix copy_columns(const Matrix& a, std::span<const int> columns);
Matrix copy_block(const Matrix& a, Index row, Index column, Index rows, Index columns);
Matrix copy_transposed(const Matrix& a);

/// These overwrite, or add to, the part of A that begins at a row and a column.
void set_block(Matrix& a, Index row, Index column, const Matrix& b);
void add_block(Matrix& a, Index row, Index column, double weight, const Matrix& b);

/// A += weight x yᵀ. Entries of x beyond A's rows are ignored.
void add_outer(Matrix& a, double weight, const Vector& x, const Vector& y);

/// A diag(factors).
Matrix scale_columns(Matrix a, const Vector& factors);

Vector row_sums(const Matrix& a);
Vector column_sums(const Matrix& a);

/// Subtracts from each column its mean.
void centre_columns(Matrix& a);

bool all_finite(const Matrix& a);

/// Of each entry, with SIMD.
Vector exp_each(const Vector& x);
Vector log_each(const Vector& x);

/// Replaces each entry x by exp(max(x - m, least)), where m is the largest in its row. Returns m.
Vector exp_relative_to_rows(Matrix& a, double least);

}  // namespace hedonica
