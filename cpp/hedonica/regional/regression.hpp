#pragma once

#include "hedonica/base/types.hpp"

namespace hedonica::regional {

/// Least squares on a short series, by Gram-Schmidt. A column that repeats earlier ones is skipped.
class Regression {
public:
    Regression(Index rows, Index most) : basis_(rows, most) {}

    /// Adds a regressor, and returns what is new in it, which is zero if nothing is.
    Vector add(const Vector& x) {
        Vector left = residual(residual(x));
        if (!(left.norm() > 1e-9 * x.norm())) return Vector::Zero(x.size());
        basis_.col(rank_++) = left.normalized();
        return left;
    }

    [[nodiscard]] Vector residual(Vector y) const {
        for (Index k = 0; k < rank_; ++k) y -= basis_.col(k).dot(y) * basis_.col(k);
        return y;
    }

    [[nodiscard]] Index rank() const { return rank_; }
    [[nodiscard]] Matrix basis() const { return basis_.leftCols(rank_); }

private:
    Matrix basis_;
    Index rank_ = 0;
};

}  // namespace hedonica::regional
