#pragma once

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
    double normal();

    /// Standard normal, given that it lies between `low` and `high`. Exact however far out.
    double normal_between(double low, double high);

    /// With scale one, for a shape above zero.
    double gamma(double shape);

    template <class Item>
    void shuffle(std::vector<Item>& items) {
        for (auto i = std::ssize(items); i > 1; --i) std::swap(items[i - 1], items[below(i)]);
    }

private:
    static std::uint64_t mix(std::uint64_t z) {
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9U;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EBU;
        return z ^ (z >> 31);
    }

    std::uint64_t state_;
};

}  // namespace hedonica
