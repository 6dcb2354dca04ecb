#include "hedonica/base/statistics.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "hedonica/base/error.hpp"

namespace hedonica {

double quantile(std::vector<double> values, double p) {
    if (values.empty()) return 0;
    const auto at = values.begin() + std::lround(p * static_cast<double>(values.size() - 1));
    std::nth_element(values.begin(), at, values.end());
    return *at;
}

double normal_cdf(double x) { return 0.5 * std::erfc(-x / std::numbers::sqrt2); }

double normal_quantile(double p) {
    const double tail = std::min(p, 1 - p);
    // Newton's method on log Φ, which is concave, climbs to the root from a start below it.
    double x = -std::sqrt(-2 * std::log(tail));
    for (int step = 0; step < 12; ++step) {
        const double cdf = normal_cdf(x);
        const double density = std::exp(-0.5 * x * x) / std::sqrt(2 * std::numbers::pi);
        x -= std::log(cdf / tail) * cdf / density;
    }
    return p < 0.5 ? x : -x;
}

double interval_multiplier(double level) {
    if (!(level > 0 && level < 1)) {
        fail(Fault::option, "The level is ", level, ". Give a share between 0 and 1, such as 0.9.");
    }
    return -normal_quantile((1 - level) / 2);
}

}  // namespace hedonica
