#include "hedonica/base/statistics.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "hedonica/base/error.hpp"
#include "hedonica/base/types.hpp"

namespace hedonica {

double quantile(std::vector<double> values, double p) {
    if (values.empty()) return 0;
    const auto at = values.begin() + std::llround(p * static_cast<double>(values.size() - 1));
    std::nth_element(values.begin(), at, values.end());
    return *at;
}

double median(std::vector<double> values) {
    if (values.empty()) return not_a_number;
    const auto upper = values.begin() + std::ssize(values) / 2;
    std::nth_element(values.begin(), upper, values.end());
    return values.size() % 2 == 1 ? *upper
                                  : (*upper + *std::max_element(values.begin(), upper)) / 2;
}

double normal_cdf(double x) { return 0.5 * std::erfc(-x / std::numbers::sqrt2); }

double normal_quantile(double p) {
    const double tail = std::min(p, 1 - p);
    // log Φ is concave, so Newton's method converges monotonically from a start below the root.
    double x = -std::sqrt(-2 * std::log(tail));
    for (int step = 0; step < 12; ++step) {
        const double cdf = normal_cdf(x);
        const double density = std::exp(-0.5 * x * x) / std::sqrt(2 * std::numbers::pi);
        x -= std::log(cdf / tail) * cdf / density;
    }
    return p < 0.5 ? x : -x;
}

/// With t = √ν tan θ, the density of θ is proportional to cos^(ν-1) θ.
std::vector<double> student_quantiles(const std::vector<double>& normal, double df) {
    constexpr int steps = 20'000;
    const double width = std::numbers::pi / 2 / steps;
    std::vector<double> tail(steps + 1);  // from the far end inwards
    for (int s = 0; s < steps; ++s)
        tail[s + 1] = tail[s] + std::pow(std::sin((s + 0.5) * width), df - 1);
    std::vector<double> quantiles;
    for (const double z : normal) {
        const double mass = 2 * normal_cdf(-z) * tail.back();
        const auto above = std::lower_bound(tail.begin() + 1, tail.end() - 1, mass);
        const double at =
            static_cast<double>(above - tail.begin()) - (*above - mass) / (*above - above[-1]);
        quantiles.push_back(std::sqrt(df) / std::tan(at * width));
    }
    return quantiles;
}

double interval_multiplier(double level) {
    if (!(level > 0 && level < 1)) {
        fail(Fault::option, "The level is ", level, ". Give a share between 0 and 1, such as 0.9.");
    }
    return -normal_quantile((1 - level) / 2);
}

}  // namespace hedonica
