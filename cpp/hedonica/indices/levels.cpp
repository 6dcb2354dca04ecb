#include "hedonica/indices/levels.hpp"

#include <algorithm>
#include <cmath>

namespace hedonica::indices {

Levels Levels::unknown(std::vector<int> sales) {
    const Index periods = std::ssize(sales);
    return {std::vector(periods, not_a_number), Matrix::Zero(periods, periods), std::move(sales)};
}

Series Levels::series(std::vector<std::string> periods, std::optional<int> base,
                      double level) const {
    constexpr double largest_variance = 100;
    const auto first = std::ranges::find_if(log, [](double x) { return std::isfinite(x); });
    const Index b = base.value_or(first == log.end() ? 0 : static_cast<int>(first - log.begin()));
    std::vector<Relative> relatives;
    for (Index t = 0; t < std::ssize(log); ++t) {
        const double mean = log[t] - log.at(b);
        const double variance = covariance(t, t) + covariance(b, b) - 2 * covariance(b, t);
        relatives.push_back({mean, variance > largest_variance ? not_a_number : variance});
    }
    return make_series(std::move(periods), relatives, sales, Scale::log_ratio(), level);
}

}  // namespace hedonica::indices
