#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

namespace hedonica {

/// A SplitMix64 stream. Unlike the standard distributions, it gives the same numbers everywhere.
class Random {
public:
    /// Streams of one seed are independent.
    explicit Random(std::uint64_t seed, std::uint64_t stream = 0)
        : state_(mix(mix(seed) + stream)) {}

    std::uint64_t bits() { return mix(state_ += 0x9E3779B97F4A7C15U); }

    /// 0 to count - 1.
    int below(std::int64_t count) {
        return static_cast<int>(((bits() >> 32) * static_cast<std::uint64_t>(count)) >> 32);
    }

    /// Strictly between 0 and 1.
    double uniform() { return (static_cast<double>(bits() >> 12) + 0.5) * 0x1p-52; }

    /// Standard normal.
    double normal() {
        const std::uint64_t drawn = bits();
        const std::size_t layer = drawn & 127;
        const double x = static_cast<double>(static_cast<std::int64_t>(drawn) >> 10) * 0x1p-53 *
                         ziggurat.edge[layer];
        return std::abs(x) < ziggurat.edge[layer + 1] ? x : normal_at_edge(layer, x);
    }

    /// A standard normal truncated to [low, high]. It is exact even far into the tails.
    double normal_between(double low, double high);

    /// A gamma variate with scale one, for a shape above zero.
    double gamma(double shape);

    template <class Item>
    void shuffle(std::vector<Item>& items) {
        for (auto i = std::ssize(items); i > 1; --i) std::swap(items[i - 1], items[below(i)]);
    }

private:
    /// Marsaglia and Tsang's ziggurat: 128 layers of equal area under exp(-x²/2).
    struct Ziggurat {
        Ziggurat() noexcept;
        std::array<double, 129> edge{};
        std::array<double, 129> height{};
    };
    static const Ziggurat ziggurat;

    double normal_at_edge(std::size_t layer, double x);

    static std::uint64_t mix(std::uint64_t z) {
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9U;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EBU;
        return z ^ (z >> 31);
    }

    std::uint64_t state_;
};

}  // namespace hedonica
