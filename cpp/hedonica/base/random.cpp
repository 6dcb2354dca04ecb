#include "hedonica/base/random.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace hedonica {

Random::Ziggurat::Ziggurat() noexcept {
    constexpr double area = 9.91256303526217e-3;
    edge[1] = 3.442619855899;
    height[1] = std::exp(-edge[1] * edge[1] / 2);
    edge[0] = area / height[1];
    for (int i = 2; i < 128; ++i) {
        height[i] = height[i - 1] + area / edge[i - 1];
        edge[i] = std::sqrt(-2 * std::log(height[i]));
    }
    height[128] = 1;
}

const Random::Ziggurat Random::ziggurat;

double Random::normal_at_edge(std::size_t layer, double x) {
    if (layer == 0) return std::copysign(normal_between(ziggurat.edge[1], HUGE_VAL), x);
    const double height = std::lerp(ziggurat.height[layer], ziggurat.height[layer + 1], uniform());
    return height < std::exp(-x * x / 2) ? x : normal();
}

/// Rejection sampling after Robert (1995), with a normal, uniform or exponential proposal,
/// whichever has a high acceptance rate on the interval.
double Random::normal_between(double low, double high) {
    if (-low > high) return -normal_between(-high, -low);
    if (!(low < high)) return low;
    const double nearest = std::max(low, 0.0);
    if ((high - nearest) * (high + nearest) < 2) {
        for (;;) {
            const double x = low + (high - low) * uniform();
            if (uniform() < std::exp((nearest - x) * (nearest + x) / 2)) return x;
        }
    }
    while (low < 0.8) {
        const double x = low < 0 ? normal() : std::abs(normal());
        if (low <= x && x <= high) return x;
    }
    const double rate = (low + std::hypot(low, 2)) / 2;
    for (;;) {
        const double x = low - std::log(uniform()) / rate;
        const double miss = (x - rate) * (x - rate) / 2;
        const double chance = uniform();
        if (x <= high && (chance < 1 - miss || chance < std::exp(-miss))) return x;
    }
}

/// Marsaglia and Tsang (2000).
double Random::gamma(double shape) {
    if (shape < 1) {
        const double larger = gamma(shape + 1);
        return larger * std::pow(uniform(), 1 / shape);
    }
    const double d = shape - 1.0 / 3;
    const double c = 1 / std::sqrt(9 * d);
    for (;;) {
        const double x = normal();
        const double v = (1 + c * x) * (1 + c * x) * (1 + c * x);
        if (v <= 0) continue;
        const double u = uniform();
        // The squeeze test accepts most draws without computing the logarithms.
        if (u < 1 - 0.0331 * x * x * x * x || std::log(u) < x * x / 2 + d - d * v + d * std::log(v))
            return d * v;
    }
}

}  // namespace hedonica
