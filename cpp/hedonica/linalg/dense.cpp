#include "hedonica/linalg/dense.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/LU>

#include "hedonica/base/error.hpp"
#include "hedonica/linalg/front.hpp"

namespace hedonica {

Matrix product(const Operand& a, const Operand& b) {
    Matrix c = Matrix::Zero(a.rows, b.cols);
    multiply_add(c, 1, a, b);
    return c;
}

Matrix cholesky(Matrix a) {
    Workers single_thread;
    if (!factor_front(a, a.cols(), single_thread))
        fail(Fault::numerical,
             "A covariance matrix is singular. Remove terms that nearly repeat each other.");
    a.triangularView<Eigen::StrictlyUpper>().setZero();
    return a;
}

Matrix inverse(const Matrix& a) { return a.partialPivLu().inverse(); }

Matrix solve_lower(const Matrix& l, Matrix b) {
    l.triangularView<Eigen::Lower>().solveInPlace(b);
    return b;
}

Matrix solve_lower_transposed(const Matrix& l, Matrix b) {
    l.transpose().triangularView<Eigen::Upper>().solveInPlace(b);
    return b;
}

std::optional<Inverted> invert_positive(const Matrix& a) {
    const Eigen::LLT<Matrix> factor(a);
    const double log_determinant = 2 * factor.matrixLLT().diagonal().array().log().sum();
    if (factor.info() != Eigen::Success || !std::isfinite(log_determinant)) return {};
    const Matrix solved = factor.solve(Matrix::Identity(a.rows(), a.rows()));
    return Inverted{(solved + solved.transpose()) / 2, log_determinant};
}

Matrix submatrix(const Matrix& a, std::span<const int> at) {
    return Matrix::NullaryExpr(std::ssize(at), std::ssize(at),
                               [&](Index i, Index j) { return a(at[i], at[j]); });
}

Matrix embed(const Matrix& a, std::span<const int> at, Index size) {
    Matrix whole = Matrix::Zero(size, size);
    for (Index j = 0; j < a.cols(); ++j) {
        for (Index i = 0; i < a.rows(); ++i) whole(at[i], at[j]) = a(i, j);
    }
    return whole;
}

std::pair<Vector, Matrix> symmetric_eigen(const Matrix& a) {
    const Eigen::SelfAdjointEigenSolver<Matrix> solver(a);
    return {solver.eigenvalues(), solver.eigenvectors()};
}

}  // namespace hedonica
