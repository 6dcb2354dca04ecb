#include "hedonica/gmrf/inla/profile.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "hedonica/base/statistics.hpp"

namespace hedonica::gmrf {

namespace {

/// How far the log density must fall on each side, and the most that it may fall in one step.
constexpr double required_fall = 6.5;
constexpr double max_fall = 6;

}  // namespace

Profile::Profile(const std::function<double(double)>& log_density) {
    std::map<double, double> traced{{0, 0}};
    double peak = 0;
    for (double step : {1.25, -1.25}) {
        double z = 0;
        for (int tries = 0; tries < 25 && traced[z] > peak - required_fall; ++tries) {
            const double value = log_density(z + step);
            const double fall = traced[z] - value;
            if (!(fall < max_fall)) {
                step /= 2;
                if (std::abs(step) < 1e-2) break;
                continue;
            }
            traced[z += step] = value;
            peak = std::max(peak, value);
            if (fall < 1.5 && std::abs(z) > 2) step *= 1.5;
        }
        cut_short_ = cut_short_ || traced[z] > peak - required_fall / 2;
        // Each side needs at least one point for the interpolation.
        if (z == 0) traced[step] = -required_fall;
    }
    for (const auto& [z, value] : traced) {
        points_.push_back(z);
        log_densities_.push_back(value);
    }
    constexpr int pieces = 24;
    fine_points_ = {points_[0]};
    cumulative_ = {0};
    for (std::size_t i = 1; i < points_.size(); ++i) {
        const double width = (points_[i] - points_[i - 1]) / pieces;
        for (int piece = 0; piece < pieces; ++piece) {
            cumulative_.push_back(cumulative_.back() +
                                  width * std::exp(at(fine_points_.back() + width / 2) - peak));
            fine_points_.push_back(fine_points_.back() + width);
        }
    }
}

/// A parabola through the two nearest points, with the harmonic mean of the curvatures on either
/// side. It is exact for a normal density, and does not overshoot next to a steep drop.
double Profile::at(double z) const {
    const auto last = std::ssize(points_) - 1;
    const auto i = std::clamp<std::ptrdiff_t>(
        std::ranges::upper_bound(points_, z) - points_.begin() - 1, 0, last - 1);
    const auto slope = [&](std::ptrdiff_t j) {
        return (log_densities_[j + 1] - log_densities_[j]) / (points_[j + 1] - points_[j]);
    };
    const auto second_difference = [&](std::ptrdiff_t j) {
        j = std::clamp<std::ptrdiff_t>(j, 1, last - 1);
        return (slope(j) - slope(j - 1)) / (points_[j + 1] - points_[j - 1]);
    };
    const double a = second_difference(i);
    const double b = second_difference(i + 1);
    const double curvature = a * b > 0 ? 2 * a * b / (a + b) : 0;
    return log_densities_[i] + (z - points_[i]) * (slope(i) + curvature * (z - points_[i + 1]));
}

double Profile::from_normal(double u) const {
    const double mass = normal_cdf(u) * cumulative_.back();
    const auto i = std::clamp<std::ptrdiff_t>(
        std::ranges::upper_bound(cumulative_, mass) - cumulative_.begin(), 1,
        std::ssize(cumulative_) - 1);
    const double share = (mass - cumulative_[i - 1]) / (cumulative_[i] - cumulative_[i - 1]);
    return std::lerp(fine_points_[i - 1], fine_points_[i], share);
}

}  // namespace hedonica::gmrf
