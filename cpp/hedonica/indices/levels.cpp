#include "hedonica/indices/levels.hpp"

#include <algorithm>
#include <cmath>

#include "hedonica/base/error.hpp"

namespace hedonica::indices {

Levels Levels::unknown(std::vector<int> sales) {
    const Index periods = std::ssize(sales);
    return {std::vector(periods, not_a_number), Matrix::Zero(periods, periods), std::move(sales)};
}

Series Levels::series(std::vector<std::string> periods, std::optional<int> base, double level,
                      int count) const {
    const auto first = std::ranges::find_if(log, [](double x) { return std::isfinite(x); });
    const Index b = base.value_or(first == log.end() ? 0 : static_cast<int>(first - log.begin()));
    if (b < 0 || count < 1 || b + count > std::ssize(log))
        fail(Fault::option, "The base of the index is outside its periods.");
    const Reference reference(std::span<const double>(log).subspan(b, count), true);
    std::vector<double> with_reference(log.size());  // each period's covariance with it
    double reference_variance = 0;
    for (Index s = 0; s < count; ++s) {
        for (Index t = 0; t < std::ssize(log); ++t)
            with_reference[t] += reference.weights[s] * covariance(b + s, t);
    }
    for (Index s = 0; s < count; ++s)
        reference_variance += reference.weights[s] * with_reference[b + s];
    // An unknown variance of one period enters with the square of its weight.
    const double largest_variance = unknown_variance / std::max(100.0, 4.0 * count * count);
    std::vector<Relative> relatives;
    for (Index t = 0; t < std::ssize(log); ++t) {
        const double variance = covariance(t, t) + reference_variance - 2 * with_reference[t];
        relatives.push_back(
            {log[t] - reference.mean, variance > largest_variance ? not_a_number : variance});
    }
    return make_series(std::move(periods), relatives, sales, Scale::log_ratio(), level);
}

}  // namespace hedonica::indices
