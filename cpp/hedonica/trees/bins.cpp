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

/// A binary search without branches, for several values side by side.
void find_codes(const std::vector<double>& cuts, std::span<const double> values, Code* codes) {
    constexpr Index abreast = 8;
    std::array<double, 256> padded{};
    std::fill(std::ranges::copy(cuts, padded.begin()).out, padded.end(), infinity);
    const auto first_step = static_cast<Index>(std::bit_floor(cuts.size()));
    const auto search = [&](Index begin, auto count) {
        std::array<const double*, abreast> at{};
        at.fill(padded.data());
        for (Index step = first_step; step > 0; step /= 2) {
            for (Index i = 0; i < count; ++i) {
                const double* const next = at[i] + step;
                at[i] = values[begin + i] > next[-1] ? next : at[i];
            }
        }
        for (Index i = 0; i < count; ++i)
            codes[begin + i] = static_cast<Code>(at[i] - padded.data() + lowest_code);
    };
    const Index whole = std::ssize(values) / abreast * abreast;
    for (Index begin = 0; begin < whole; begin += abreast)
        search(begin, std::integral_constant<Index, abreast>());
    search(whole, std::ssize(values) - whole);
}

}  // namespace hedonica::trees
