#include "hedonica/linalg/dense.hpp"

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
    Workers alone;
    if (!factor_front(a, a.cols(), alone))
        fail(Fault::numerical,
             "A covariance matrix is singular. Remove terms that nearly repeat each other.");
    a.triangularView<Eigen::StrictlyUpper>().setZero();
    return a;
}

Matrix inverse(const Matrix& a) { return a.partialPivLu().inverse(); }

std::pair<Vector, Matrix> symmetric_eigen(const Matrix& a) {
    const Eigen::SelfAdjointEigenSolver<Matrix> solver(a);
    return {solver.eigenvalues(), solver.eigenvectors()};
}

}  // namespace hedonica
