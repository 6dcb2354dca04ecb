#include "hedonica/regional/autoregression.hpp"

#include "hedonica/base/groups.hpp"
#include "hedonica/linalg/aliasing.hpp"
#include "hedonica/linalg/dense.hpp"
#include "hedonica/linalg/matrix_ops.hpp"

namespace hedonica::regional {
namespace {

Autoregression fit_order(const Vector& levels, Index order) {
    const Index rows = levels.size() - 1 - order;
    const auto growth = [&](Index t) { return levels[t + 1] - levels[t]; };
    Matrix x(rows, order + 1);
    for (Index k = 0; k <= order; ++k) {
        for (Index t = 0; t < rows; ++t) x(t, k) = k == 0 ? 1 : growth(t + order - k);
    }
    const Vector y = vector_of(rows, [&](Index t) { return growth(t + order); });
    Workers alone;
    const Vector coefficients =
        matrix_times(find_basis(product(x.transpose(), x), alone).inverse, transpose_times(x, y));
    const Vector residuals = y - matrix_times(x, coefficients);
    return {coefficients, residuals.norm() / std::sqrt(rows - order - 1)};
}

}  // namespace

double Autoregression::next(const double* levels, Index t) const {
    double level = levels[t - 1] + coefficients[0];
    for (Index k = 1; k <= order(); ++k)
        level += coefficients[k] * (levels[t - k] - levels[t - k - 1]);
    return level;
}

Autoregression fit_autoregression(const Vector& levels, int periods_a_year) {
    const Vector known = to_vector(take(
        to_list(levels), where(levels.size(), [&](int t) { return std::isfinite(levels[t]); })));
    if (known.size() < 4) return {Vector::Zero(1), 0};
    const Index held = std::min<Index>(Index{3} * periods_a_year, known.size() / 4);
    const Index fitted = known.size() - held;
    const Index most = std::min<Index>(std::max(8, periods_a_year), (fitted - 1) / 5);
    Index best = 0;
    double least = infinity;
    for (Index order = 0; order <= most; ++order) {
        const Autoregression trial = fit_order(copy_segment(known, 0, fitted), order);
        Vector path = known;
        for (Index t = fitted; t < path.size(); ++t) path[t] = trial.next(path.data(), t);
        if (const double error = Vector(path - known).norm(); error < least)
            best = order, least = error;
    }
    return fit_order(known, best);
}

}  // namespace hedonica::regional
