#include "hedonica/monotone/projection.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/linalg/dense.hpp"

namespace hedonica::monotone {

Projection::Projection(const Matrix& inverse, const Slopes& slopes, const Domain& domain)
    : inverse_(inverse), slopes_(slopes), domain_(domain), solver_(Matrix()) {
    const Matrix root = cholesky(submatrix(inverse, slopes.coefficients()));
    const Matrix back = solve_lower(root, Matrix::Identity(root.rows(), root.rows()));
    precision_ = product(back.transpose(), back);
    solver_ = ActiveSet(root);
}

Vector Projection::operator()(const Vector& least_squares) {
    const std::vector<int>& constrained = slopes_.coefficients();
    const Vector unconstrained = least_squares(constrained);
    const Vector q = -precision_ * unconstrained;
    Vector beta = least_squares;
    for (int round = 0;; ++round) {
        beta(constrained) = solver_.solve(q);
        const Matrix slopes = slopes_.of(beta);
        const int known = solver_.constraints();
        // Rounding grows with the size of the terms that make up a slope.
        const double tolerance = 1e-10 * std::max(1.0, slopes.cwiseAbs().maxCoeff());
        for (Index j = 0; j < slopes.cols(); ++j) {
            if (const auto z = domain_.worst_point(slopes.col(j), tolerance))
                solver_.add(slopes_.normal(j, *z), 0);
        }
        if (solver_.constraints() == known) break;
        if (round == 2000) {
            fail(Fault::numerical,
                 "The constraints did not settle. Remove characteristics that nearly repeat each "
                 "other, or correct their outliers.");
        }
    }
    if (active() == 0) return least_squares;
    const Vector theta = beta(constrained);
    const Vector multipliers = precision_ * (theta - unconstrained);
    beta = least_squares;
    for (Index c = 0; c < multipliers.size(); ++c)
        beta += multipliers[c] * inverse_.col(constrained[c]);
    beta(constrained) = theta;
    return beta;
}

}  // namespace hedonica::monotone
