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
inline Vector to_vector(const std::vector<double>& values) {
    return Eigen::Map<const Vector>(values.data(), std::ssize(values));
}

inline std::vector<double> to_list(const Vector& values) { return {values.begin(), values.end()}; }

/// Between a matrix and its columns end to end.
inline std::vector<double> flatten(const Matrix& m) { return {m.data(), m.data() + m.size()}; }
inline Matrix to_matrix(const std::vector<double>& values, Index rows) {
    return Eigen::Map<const Matrix>(values.data(), rows, rows == 0 ? 0 : std::ssize(values) / rows);
}

}  // namespace hedonica
