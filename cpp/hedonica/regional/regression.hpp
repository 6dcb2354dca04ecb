#pragma once

#include "hedonica/linalg/matrix_ops.hpp"

namespace hedonica::regional {

/// Least squares on a short series, by Gram-Schmidt. A column that repeats earlier ones is skipped.
class Regression {
public:
    Regression(Index rows, Index most) : basis_(rows, most) {}

    /// Adds a regressor, and returns its residual on the earlier ones: zero if it repeats them.
    Vector add(const Vector& x) {
        Vector rest = residual(residual(x));
        const double norm = rest.norm();
        if (!(norm > 1e-9 * x.norm())) return Vector::Zero(x.size());
        const double scale = 1 / norm;
        for (Index t = 0; t < rest.size(); ++t) basis_(t, rank_) = scale * rest[t];
        ++rank_;
        return rest;
    }

    [[nodiscard]] Vector residual(Vector y) const {
        for (Index k = 0; k < rank_; ++k) {
            const Eigen::Map<const Vector> column(&basis_(0, k), y.size());
            y -= column.dot(y) * column;
        }
        return y;
    }

    [[nodiscard]] Index rank() const { return rank_; }
    [[nodiscard]] Matrix basis() const { return copy_block(basis_, 0, 0, basis_.rows(), rank_); }

private:
    Matrix basis_;
    Index rank_ = 0;
};

}  // namespace hedonica::regional
