#include "hedonica/indices/series.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "hedonica/base/statistics.hpp"

namespace hedonica::indices {

Reference::Reference(std::span<const double> estimates, bool log) {
    double total = 0;
    for (const double x : estimates)
        total += weights.emplace_back(log ? std::exp(x - estimates[0]) : 1);
    for (double& weight : weights) weight /= total;
    const auto count = static_cast<double>(estimates.size());
    mean = log ? estimates[0] + std::log(total / count)
               : std::reduce(estimates.begin(), estimates.end()) / count;
}

Series make_series(std::vector<std::string> periods, std::span<const Relative> relatives,
                   std::span<const int> sales, Scale scale, double level) {
    const double z = interval_multiplier(level);
    const auto points = [&](double x) {
        return 100 * (scale.log ? std::exp(x) : scale.offset + x / scale.unit);
    };
    Series series;
    series.periods = std::move(periods);
    series.sales.assign(sales.begin(), sales.end());
    for (const auto& [mean, variance] : relatives) {
        const double sd = std::sqrt(std::max(variance, 0.0));  // NaN stays NaN
        series.index.push_back(points(mean));
        series.lower.push_back(points(mean - z * sd));
        series.upper.push_back(points(mean + z * sd));
        series.sd.push_back(sd * (scale.log ? points(mean) : 100 / scale.unit));
    }
    return series;
}

Series make_series(const Recipe& recipe, std::span<const Relative> relatives,
                   std::span<const int> sales, Scale scale, double level) {
    std::vector<std::string> periods(relatives.size());
    for (int t = 0; t < std::ssize(periods); ++t) periods[t] = recipe.period_name(t);
    return make_series(std::move(periods), relatives, sales, scale, level);
}

}  // namespace hedonica::indices
