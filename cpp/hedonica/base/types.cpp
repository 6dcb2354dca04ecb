#include "hedonica/base/types.hpp"

namespace hedonica {

Vector to_vector(const std::vector<double>& values) {
    return Eigen::Map<const Vector>(values.data(), std::ssize(values));
}

std::vector<double> to_list(const Vector& values) { return {values.begin(), values.end()}; }

std::vector<double> flatten(const Matrix& m) { return {m.data(), m.data() + m.size()}; }

Matrix to_matrix(const std::vector<double>& values, Index rows) {
    return Eigen::Map<const Matrix>(values.data(), rows, rows == 0 ? 0 : std::ssize(values) / rows);
}

}  // namespace hedonica
