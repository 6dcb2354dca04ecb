#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <limits>
#include <utility>
#include <vector>

namespace hedonica {

/// Counts and positions. Stored indices are `int`, which halves the memory traffic.
using Index = Eigen::Index;
using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;
using RowMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
inline constexpr double infinity = std::numeric_limits<double>::infinity();

/// A copy, not a view: Eigen's sums depend on alignment, which only its own storage fixes.
Vector to_vector(const std::vector<double>& values);
std::vector<double> to_list(const Vector& values);

/// Between a matrix and its columns end to end.
std::vector<double> flatten(const Matrix& m);
Matrix to_matrix(const std::vector<double>& values, Index rows);

}  // namespace hedonica
