#include "hedonica/linalg/dense.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>

namespace hedonica {

Matrix product(const Operand& a, const Operand& b) {
    Matrix c = Matrix::Zero(a.rows, b.cols);
    multiply_add(c, 1, a, b);
    return c;
}

Matrix inverse(const Matrix& a) { return a.partialPivLu().inverse(); }

std::pair<Vector, Matrix> symmetric_eigen(const Matrix& a) {
    const Eigen::SelfAdjointEigenSolver<Matrix> solver(a);
    return {solver.eigenvalues(), solver.eigenvectors()};
}

}  // namespace hedonica
