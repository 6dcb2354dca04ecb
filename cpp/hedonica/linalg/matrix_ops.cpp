#include "hedonica/linalg/matrix_ops.hpp"

#include <Eigen/Cholesky>

namespace hedonica {

Vector matrix_times(const Matrix& a, const Vector& x) { return a * x; }

Vector transpose_times(const Matrix& a, const Vector& x) { return a.transpose() * x; }

std::optional<Vector> solve_positive(const Matrix& a, const Vector& b) {
    const Eigen::LLT<Matrix> factor(a);
    if (factor.info() != Eigen::Success) return {};
    const Matrix& l = factor.matrixLLT();
    const Index n = b.size();
    Vector x = b;
    for (Index j = 0; j < n; ++j) {
        const double solved = x[j] /= l(j, j);
        for (Index i = j + 1; i < n; ++i) x[i] -= l(i, j) * solved;
    }
    for (Index j = n - 1; j >= 0; --j)
        x[j] = (x[j] - dot_product(&l(j, j) + 1, &x[j] + 1, n - j - 1)) / l(j, j);
    return x;
}

double dot_product(const double* x, const double* y, Index size) {
    return Eigen::Map<const Vector>(x, size).dot(Eigen::Map<const Vector>(y, size));
}

Vector copy_segment(const Vector& x, Index first, Index size) {
    return vector_of(size, [&](Index i) { return x[first + i]; });
}

Vector copy_column(const Matrix& a, Index column) {
    return vector_of(a.rows(), [&](Index i) { return a(i, column); });
}

Matrix copy_columns(const Matrix& a, std::span<const int> columns) {
    Matrix chosen(a.rows(), std::ssize(columns));
    for (Index j = 0; j < chosen.cols(); ++j) {
        for (Index i = 0; i < a.rows(); ++i) chosen(i, j) = a(i, columns[j]);
    }
    return chosen;
}

Matrix copy_block(const Matrix& a, Index row, Index column, Index rows, Index columns) {
    return a.block(row, column, rows, columns);
}

Matrix copy_transposed(const Matrix& a) { return a.transpose(); }

void set_block(Matrix& a, Index row, Index column, const Matrix& b) {
    for (Index j = 0; j < b.cols(); ++j) {
        for (Index i = 0; i < b.rows(); ++i) a(row + i, column + j) = b(i, j);
    }
}

void add_block(Matrix& a, Index row, Index column, double weight, const Matrix& b) {
    for (Index j = 0; j < b.cols(); ++j) {
        for (Index i = 0; i < b.rows(); ++i) a(row + i, column + j) += weight * b(i, j);
    }
}

void add_outer(Matrix& a, double weight, const Vector& x, const Vector& y) {
    for (Index j = 0; j < a.cols(); ++j) {
        const double factor = weight * y[j];
        for (Index i = 0; i < a.rows(); ++i) a(i, j) += factor * x[i];
    }
}

Matrix scale_columns(Matrix a, const Vector& factors) {
    for (Index j = 0; j < a.cols(); ++j) {
        const double factor = factors[j];
        for (Index i = 0; i < a.rows(); ++i) a(i, j) *= factor;
    }
    return a;
}

Vector row_sums(const Matrix& a) {
    Vector sums = Vector::Zero(a.rows());
    for (Index j = 0; j < a.cols(); ++j) {
        for (Index i = 0; i < a.rows(); ++i) sums[i] += a(i, j);
    }
    return sums;
}

Vector column_sums(const Matrix& a) { return transpose_times(a, Vector::Ones(a.rows())); }

void centre_columns(Matrix& a) {
    const Vector sums = column_sums(a);
    for (Index j = 0; j < a.cols(); ++j) {
        const double mean = sums[j] / static_cast<double>(a.rows());
        for (Index i = 0; i < a.rows(); ++i) a(i, j) -= mean;
    }
}

bool all_finite(const Matrix& a) {
    return std::all_of(a.data(), a.data() + a.size(), [](double x) { return std::isfinite(x); });
}

Vector exp_each(const Vector& x) { return x.array().exp(); }

Vector log_each(const Vector& x) { return x.array().log(); }

Vector exp_relative_to_rows(Matrix& a, double least) {
    Vector largest = copy_column(a, 0);
    for (Index j = 1; j < a.cols(); ++j) {
        for (Index i = 0; i < a.rows(); ++i) largest[i] = std::max(largest[i], a(i, j));
    }
    for (Index j = 0; j < a.cols(); ++j) {
        const Vector column = exp_each(
            vector_of(a.rows(), [&](Index i) { return std::max(a(i, j) - largest[i], least); }));
        std::copy_n(column.data(), a.rows(), a.data() + j * a.rows());
    }
    return largest;
}

}  // namespace hedonica
