#include "hedonica/base/random.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace hedonica {

namespace {

/// Marsaglia and Tsang's ziggurat: 128 layers of equal area under exp(-x²/2).
struct Ziggurat {
    static constexpr double tail = 3.442619855899;
    static constexpr double area = 9.91256303526217e-3;
    std::array<double, 129> edge{};
    std::array<double, 129> height{};

    Ziggurat() noexcept {
        edge[1] = tail;
        height[1] = std::exp(-tail * tail / 2);
        edge[0] = area / height[1];
        for (int i = 2; i < 128; ++i) {
            height[i] = height[i - 1] + area / edge[i - 1];
            edge[i] = std::sqrt(-2 * std::log(height[i]));
        }
        height[128] = 1;
    }
};

const Ziggurat ziggurat;

}  // namespace

double Random::normal() {
    for (;;) {
        const std::uint64_t drawn = bits();
        const auto layer = drawn & 127;
        const double x = static_cast<double>(static_cast<std::int64_t>(drawn) >> 10) * 0x1p-53 *
                         ziggurat.edge[layer];
        if (std::abs(x) < ziggurat.edge[layer + 1]) return x;
        if (layer == 0) return std::copysign(normal_between(Ziggurat::tail, HUGE_VAL), x);
        if (std::lerp(ziggurat.height[layer], ziggurat.height[layer + 1], uniform()) <
            std::exp(-x * x / 2))
            return x;
    }
}

/// Robert (1995): a normal, uniform or exponential proposal, whichever is sure to be accepted
/// often.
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
    for (;;) {
        const double x = normal();
        const double v = std::pow(1 + x / std::sqrt(9 * d), 3);
        if (v > 0 && std::log(uniform()) < x * x / 2 + d - d * v + d * std::log(v)) return d * v;
    }
}

}  // namespace hedonica
