#include "hedonica/geometry/moran.hpp"

#include <algorithm>

#include "hedonica/base/statistics.hpp"

namespace hedonica {

/// The moments are Cliff and Ord's, in which S0 = n, since each row of weights sums to one.
Moran morans_i(const Groups& neighbours, const Vector& values) {
    const Vector z = values.array() - values.mean();
    const double n = neighbours.size();
    const double weight = 1.0 / static_cast<double>(neighbours[0].size());
    Vector margins = Vector::Ones(neighbours.size());
    double cross = 0;
    double s1 = 0;
    for (int v = 0; v < neighbours.size(); ++v) {
        for (const int u : neighbours[v]) {
            cross += weight * z[v] * z[u];
            margins[u] += weight;
            s1 += weight * weight * static_cast<double>(1 + std::ranges::count(neighbours[u], v));
        }
    }
    const double s2 = margins.squaredNorm();
    const double kurtosis = n * z.cwiseAbs2().squaredNorm() / (z.squaredNorm() * z.squaredNorm());
    const double second = (n * ((n * n - 3 * n + 3) * s1 - n * s2 + 3 * n * n) -
                           kurtosis * ((n * n - n) * s1 - 2 * n * s2 + 6 * n * n)) /
                          ((n - 1) * (n - 2) * (n - 3) * n * n);
    Moran moran;
    moran.statistic = cross / z.squaredNorm();
    moran.expected = -1 / (n - 1);
    moran.z =
        (moran.statistic - moran.expected) / std::sqrt(second - moran.expected * moran.expected);
    moran.p_value = 2 * normal_cdf(-std::abs(moran.z));
    return moran;
}

}  // namespace hedonica
