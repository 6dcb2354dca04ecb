#include "hedonica/trees/bins.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numeric>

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

/// A lookup table over equal steps of the range narrows each value down to a few cuts. A branchless
/// binary search, run on several values at once, finishes the job.
void find_codes(const std::vector<double>& cuts, std::span<const double> values, Code* codes) {
    constexpr Index lanes = 8;
    constexpr int most_steps = 1024;
    std::array<double, 512> padded;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    std::fill(std::ranges::copy(cuts, padded.begin()).out, padded.end(), infinity);
    const int steps = values.size() < most_steps || cuts.size() < 4 ? 1 : most_steps;
    const double low = steps == 1 ? 0 : cuts[1];  // the first may be infinite
    const double scale = steps == 1 ? 0 : steps / (cuts.back() - low);
    const auto step_of = [low, scale, last = steps - 1.0](double value) {
        return static_cast<int>(std::min(last, std::max(0.0, (value - low) * scale)));
    };
    std::array<std::uint8_t, most_steps + 1> before{};
    unsigned most_in_step = 0;
    for (const double cut : cuts)
        most_in_step = std::max<unsigned>(most_in_step, ++before[step_of(cut) + 1]);
    std::partial_sum(before.begin(), before.begin() + steps, before.begin());

    const auto first_stride = static_cast<Index>(std::bit_floor(most_in_step));
    std::array<int, most_steps> step;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    for (std::size_t first = 0; first < values.size(); first += step.size()) {
        const auto chunk = values.subspan(first, std::min(step.size(), values.size() - first));
        std::ranges::transform(chunk, step.begin(), step_of);
        const auto search = [&](Index begin, auto count) {
            std::array<Index, lanes> at{};
            for (Index i = 0; i < count; ++i) at[i] = before[step[begin + i]];
            for (Index stride = first_stride; stride > 0; stride /= 2) {
                const double* const tried = &padded[stride - 1];
                for (Index i = 0; i < count; ++i)
                    at[i] += stride & -static_cast<Index>(chunk[begin + i] > tried[at[i]]);
            }
            for (Index i = 0; i < count; ++i)
                codes[first + begin + i] = static_cast<Code>(at[i] + lowest_code);
        };
        const Index full_lanes = std::ssize(chunk) / lanes * lanes;
        for (Index begin = 0; begin < full_lanes; begin += lanes)
            search(begin, std::integral_constant<Index, lanes>());
        search(full_lanes, std::ssize(chunk) - full_lanes);
    }
}

}  // namespace hedonica::trees
