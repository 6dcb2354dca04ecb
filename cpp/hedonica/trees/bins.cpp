#include "hedonica/trees/bins.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

namespace hedonica::trees {

std::vector<double> choose_cuts(std::span<const double> values) {
    constexpr std::size_t most_sorted = 100'000;
    std::vector<double> sorted;
    std::vector<double> cuts;
    for (std::size_t i = 0; i < values.size(); i += 1 + values.size() / most_sorted) {
        if (std::isnan(values[i])) {
            cuts.assign(1, -infinity);
        } else {
            sorted.push_back(values[i]);
        }
    }
    std::ranges::sort(sorted);
    const Index n = std::ssize(sorted);
    Index steps_left = 0;
    for (Index i = 1; i < n; ++i) steps_left += sorted[i] > sorted[i - 1] ? 1 : 0;
    for (Index i = 1, start = 0; i < n; ++i) {
        if (sorted[i] == sorted[i - 1]) continue;
        const Index bins_left = max_bins - std::ssize(cuts);
        if (steps_left-- >= bins_left && (i - start) * bins_left < n - start) continue;
        cuts.push_back(sorted[i - 1] + (sorted[i] - sorted[i - 1]) / 2);
        start = i;
    }
    return cuts;
}

/// A binary search without branches, for many values side by side.
void find_codes(const std::vector<double>& cuts, std::span<const double> values, Code* codes) {
    constexpr Index at_once = 256;
    std::array<double, 256> padded{};
    std::fill(std::ranges::copy(cuts, padded.begin()).out, padded.end(), infinity);
    const int first_step = static_cast<int>(std::bit_floor(cuts.size()));
    for (Index begin = 0; begin < std::ssize(values); begin += at_once) {
        const Index count = std::min(at_once, std::ssize(values) - begin);
        const double* const value = &values[begin];
        std::array<int, at_once> below{};
        for (int step = first_step; step > 0; step /= 2) {
            for (Index i = 0; i < count; ++i)
                below[i] += step * static_cast<int>(value[i] > padded[below[i] + step - 1]);
        }
        for (Index i = 0; i < count; ++i)
            codes[begin + i] = static_cast<Code>(below[i] + lowest_code);
    }
}

}  // namespace hedonica::trees
