#include "hedonica/linalg/dense.hpp"

#include <Eigen/LU>

namespace hedonica {

Matrix product(const Eigen::Ref<const Matrix>& a, const Eigen::Ref<const Matrix>& b) {
    return a * b;
}

Matrix outer_square(const Eigen::Ref<const Matrix>& a) { return a * a.transpose(); }

Matrix inverse(const Matrix& a) { return a.partialPivLu().inverse(); }

}  // namespace hedonica
