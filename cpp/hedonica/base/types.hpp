#pragma once

#include <Eigen/Core>
#include <utility>
#include <vector>

#include "hedonica/base/index.hpp"

namespace hedonica {

using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;
using RowMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// A copy, not a view: Eigen's sums depend on alignment, which only its own storage fixes.
Vector to_vector(const std::vector<double>& values);
std::vector<double> to_list(const Vector& values);

/// Between a matrix and its columns end to end.
std::vector<double> flatten(const Matrix& m);
Matrix to_matrix(const std::vector<double>& values, Index rows);

}  // namespace hedonica
