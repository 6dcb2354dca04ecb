#pragma once

#include <algorithm>
#include <utility>
#include <vector>

namespace hedonica {

/// The index of the knot below x, and the interpolation weight of the next. x is clamped to the
/// knots.
inline std::pair<int, double> between_knots(const std::vector<double>& knots, double x) {
    int low = 0;
    for (std::size_t k = 1; k + 1 < knots.size(); ++k) low += x >= knots[k] ? 1 : 0;
    return {low, std::min(1.0, std::max(0.0, (x - knots[low]) / (knots[low + 1] - knots[low])))};
}

/// A piecewise linear function that is constant beyond its knots. With no knots it is zero.
struct Curve {
    std::vector<double> knots;
    std::vector<double> values;

    [[nodiscard]] double at(double x) const;
};

inline bool is_sound(const Curve& curve) {
    return curve.knots.size() != 1 && curve.knots.size() == curve.values.size();
}

/// The normal Q-Q curve of some values. It is extended linearly where the tails have too few.
Curve quantile_curve(const std::vector<double>& sorted);

/// The share of errors below x, given their Q-Q curve. With no knots they are standard normal.
double share_below(const Curve& quantiles, double x);

/// The interval that corresponds to [-z, z] for normal errors, given the Q-Q curve. It always
/// contains zero.
inline std::pair<double, double> interval_ends(const Curve& quantiles, double z) {
    if (quantiles.knots.empty()) return {-z, z};
    return {std::min(quantiles.at(-z), 0.0), std::max(quantiles.at(z), 0.0)};
}

}  // namespace hedonica
