#include "hedonica/base/curve.hpp"

#include <cmath>

#include "hedonica/base/statistics.hpp"

namespace hedonica {

double Curve::at(double x) const {
    if (knots.empty()) return 0;
    const auto [low, share] = between_knots(knots, x);
    return values[low] + share * (values[low + 1] - values[low]);
}

double share_below(const Curve& quantiles, double x) {
    const std::vector<double>& values = quantiles.values;
    if (values.empty()) return normal_cdf(x);
    const auto above = std::upper_bound(values.begin() + 1, values.end() - 1, x) - values.begin();
    const double fraction =
        (x - values[above - 1]) / std::max(values[above] - values[above - 1], 1e-12);
    return normal_cdf(std::lerp(quantiles.knots[above - 1], quantiles.knots[above],
                                std::clamp(fraction, 0.0, 1.0)));
}

Curve quantile_curve(const std::vector<double>& sorted) {
    constexpr double spacing = 0.25;
    const double n = static_cast<double>(sorted.size());
    const int steps =
        std::clamp(static_cast<int>(-normal_quantile(std::min(5 / n, 0.3)) / spacing), 2, 14);
    Curve curve;
    for (int k = -steps; k <= steps; ++k) {
        const double at = std::clamp(normal_cdf(k * spacing) * (n + 1) - 1, 0.0, n - 1);
        curve.knots.push_back(k * spacing);
        curve.values.push_back(std::lerp(sorted[static_cast<std::size_t>(at)],
                                         sorted[static_cast<std::size_t>(std::ceil(at))],
                                         at - std::floor(at)));
    }
    const auto tail_slope = [&](double end, double inner) {
        return std::max(std::abs(end - inner) / (2 * spacing), 1.0);
    };
    auto& values = curve.values;
    constexpr double extension = 6;
    values.push_back(values.back() + extension * tail_slope(values.back(), values.end()[-3]));
    values.insert(values.begin(), values[0] - extension * tail_slope(values[0], values[2]));
    curve.knots.push_back(curve.knots.back() + extension);
    curve.knots.insert(curve.knots.begin(), curve.knots[0] - extension);
    return curve;
}

}  // namespace hedonica
