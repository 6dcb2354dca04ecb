#pragma once

#include <algorithm>
#include <utility>
#include <vector>

namespace hedonica {

/// The lower of the two knots around x, and the share of the upper. Outside them, x is at the end.
inline std::pair<int, double> between_knots(const std::vector<double>& knots, double x) {
    int low = 0;
    for (std::size_t k = 1; k + 1 < knots.size(); ++k) low += x >= knots[k] ? 1 : 0;
    return {low, std::min(1.0, std::max(0.0, (x - knots[low]) / (knots[low + 1] - knots[low])))};
}

/// Straight between its knots and flat beyond them. With no knots it is zero.
struct Curve {
    std::vector<double> knots;
    std::vector<double> values;

    [[nodiscard]] double at(double x) const;
};

inline bool is_sound(const Curve& curve) {
    return curve.knots.size() != 1 && curve.knots.size() == curve.values.size();
}

/// The values' quantiles against the normal's. Where too few lie beyond, the line runs straight on.
Curve quantile_curve(const std::vector<double>& sorted);

/// By such a curve, the share of the errors below x. With no knots they are standard normal.
double share_below(const Curve& quantiles, double x);

/// By such a curve, the ends of the interval that runs from -z to z for normal errors. They always
/// hold zero.
inline std::pair<double, double> interval_ends(const Curve& quantiles, double z) {
    if (quantiles.knots.empty()) return {-z, z};
    return {std::min(quantiles.at(-z), 0.0), std::max(quantiles.at(z), 0.0)};
}

}  // namespace hedonica
