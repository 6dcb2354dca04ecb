#include "hedonica/hedonic/price_index.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/design/design_rows.hpp"

namespace hedonica::hedonic {

namespace {

/// A weighted sum of periods.
using Contrast = std::vector<std::pair<int, double>>;

/// The mean and variance of what a district's separate trend adds to a contrast.
indices::Relative district_rise(const Timeline& timeline, int by, int group,
                                const Contrast& contrast) {
    if (timeline.own_trends.empty() || timeline.own_trends[by].mean.empty()) return {0, 0};
    const OwnTrends& trends = timeline.own_trends[by];
    std::array<double, OwnTrends::steps> weights{};
    for (const auto& [t, weight] : contrast) {
        const auto ramps = OwnTrends::ramps(t, timeline.periods);
        for (Index a = 0; a < OwnTrends::steps; ++a) weights[a] += weight * ramps[a];
    }
    double mean = 0;
    double variance = 0;
    for (Index a = 0, at = group * OwnTrends::steps; a < OwnTrends::steps; ++a, ++at) {
        mean += weights[a] * trends.mean[at];
        for (Index b = 0; b < OwnTrends::steps; ++b)
            variance += weights[a] * weights[b] * trends.covariance[at * OwnTrends::steps + b];
    }
    return {mean, variance};
}

/// The same for the trend of the model's terms.
indices::Relative trend_rise(const Recipe& recipe, const Predictor& predictor, int by, int group,
                             const Contrast& contrast) {
    const Districts& districts = predictor.timeline.districts[by];
    Entries row;
    for (const auto& [t, weight] : contrast) {
        for (const auto& [column, value] : trend_row(recipe, t, districts.nodes.row(group)))
            row.emplace_back(column, weight * value);
    }
    combine(row);
    return {predictor.effects.mean_of(row), predictor.effects.covariance_of(row, row)};
}

}  // namespace

std::vector<indices::Series> price_index(const Recipe& recipe, const Predictor& predictor, int by,
                                         std::optional<Day> base, double level, int count,
                                         int ahead) {
    if (recipe.find(Block::Kind::period) < 0) {
        fail(Fault::option,
             "The model has no trend, and so no index. Fit it with --date, on sales from more than "
             "one period.");
    }
    const int origin = base ? base_period(recipe, *base) : 0;
    const Districts& districts = predictor.timeline.districts.at(by);

    std::vector<indices::Series> result;
    for (int g = 0; g < districts.labels.size(); ++g) {
        if (by > 0 && districts.labels[g].empty()) continue;
        const auto first = districts.sales.begin() + Index{g} * recipe.periods;
        std::vector<int> sales(first, first + recipe.periods);
        sales.resize(recipe.periods + ahead);
        const auto rise_of = [&](const Contrast& contrast) {
            const auto trend = trend_rise(recipe, predictor, by, g, contrast);
            const auto departure = district_rise(predictor.timeline, by, g, contrast);
            return std::pair(trend.mean, indices::Relative{trend.mean + departure.mean,
                                                           trend.variance + departure.variance});
        };
        std::vector<double> in_base(count);
        for (int s = 0; s < count; ++s)
            in_base[s] = rise_of({{origin + s, 1}, {origin, -1}}).second.mean;
        const indices::Reference reference(in_base, recipe.log_price);
        Contrast contrast(1);
        double curvature = -reference.mean;  // what the linear contrast lacks of the ratio
        for (int s = 0; s < count; ++s) {
            contrast.emplace_back(origin + s, -reference.weights[s]);
            curvature += reference.weights[s] * in_base[s];
        }
        std::vector<indices::Relative> rises;
        double total_rise = 0;
        for (int t = 0; t < recipe.periods + ahead; ++t) {
            contrast[0] = {t, 1};
            const auto [trend, rise] = rise_of(contrast);
            rises.push_back({rise.mean + curvature, rise.variance});
            total_rise += sales[t] * trend;
        }
        // With prices in levels, the index follows the average property sold.
        const double base_price =
            predictor.mean_response - total_rise / std::reduce(sales.begin(), sales.end(), 0.0);
        const auto scale = recipe.log_price ? indices::Scale::log_ratio()
                                            : indices::Scale::difference_from(base_price);
        result.push_back(indices::make_series(recipe, rises, sales, scale, level));
        result.back().group = districts.labels[g];
    }
    return result;
}

}  // namespace hedonica::hedonic
