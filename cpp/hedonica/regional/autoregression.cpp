#include "hedonica/regional/autoregression.hpp"

#include "hedonica/base/groups.hpp"
#include "hedonica/linalg/aliasing.hpp"
#include "hedonica/linalg/dense.hpp"

namespace hedonica::regional {
namespace {

Autoregression fit_order(const Vector& levels, Index order) {
    const Vector growth = levels.tail(levels.size() - 1) - levels.head(levels.size() - 1);
    const Index rows = growth.size() - order;
    Matrix x = Matrix::Ones(rows, order + 1);
    for (Index k = 1; k <= order; ++k) x.col(k) = growth.segment(order - k, rows);
    Workers alone;
    const Vector cross = x.transpose() * growth.tail(rows);
    const Vector coefficients = find_basis(product(x.transpose(), x), alone).inverse * cross;
    return {coefficients,
            (growth.tail(rows) - x * coefficients).norm() / std::sqrt(rows - order - 1)};
}

}  // namespace

double Autoregression::next(const Eigen::Ref<const Vector>& levels, Index t) const {
    double level = levels[t - 1] + coefficients[0];
    for (Index k = 1; k <= order(); ++k)
        level += coefficients[k] * (levels[t - k] - levels[t - k - 1]);
    return level;
}

Autoregression fit_autoregression(const Vector& levels, int periods_a_year) {
    const Vector known =
        levels(where(levels.size(), [&](int t) { return std::isfinite(levels[t]); }));
    if (known.size() < 4) return {Vector::Zero(1), 0};
    const Index held = std::min<Index>(Index{3} * periods_a_year, known.size() / 4);
    const Index fitted = known.size() - held;
    const Index most = std::min<Index>(std::max(8, periods_a_year), (fitted - 1) / 5);
    Index best = 0;
    double least = infinity;
    for (Index order = 0; order <= most; ++order) {
        const Autoregression trial = fit_order(known.head(fitted), order);
        Vector path = known;
        for (Index t = fitted; t < path.size(); ++t) path[t] = trial.next(path, t);
        if (const double error = (path - known).norm(); error < least) best = order, least = error;
    }
    return fit_order(known, best);
}

}  // namespace hedonica::regional
