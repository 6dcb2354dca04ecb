#include "hedonica/hedonic/price_index.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/design/design_rows.hpp"

namespace hedonica::hedonic {

namespace {

/// The mean and variance of what a district's separate trend adds between two periods.
indices::Relative district_rise(const Timeline& timeline, int by, int group, int from, int to) {
    if (timeline.own_trends.empty() || timeline.own_trends[by].mean.empty()) return {0, 0};
    const OwnTrends& trends = timeline.own_trends[by];
    auto weights = OwnTrends::ramps(to, timeline.periods);
    std::ranges::transform(weights, OwnTrends::ramps(from, timeline.periods), weights.begin(),
                           std::minus());
    double mean = 0;
    double variance = 0;
    for (Index a = 0, at = group * OwnTrends::steps; a < OwnTrends::steps; ++a, ++at) {
        mean += weights[a] * trends.mean[at];
        for (Index b = 0; b < OwnTrends::steps; ++b)
            variance += weights[a] * weights[b] * trends.covariance[at * OwnTrends::steps + b];
    }
    return {mean, variance};
}

}  // namespace

std::vector<indices::Series> price_index(const Recipe& recipe, const Predictor& predictor, int by,
                                         std::optional<Day> base, double level) {
    const Effects& effects = predictor.effects;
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
        const auto sales =
            std::span(districts.sales).subspan(Index{g} * recipe.periods, recipe.periods);
        std::vector<indices::Relative> rises;
        double total_rise = 0;
        for (int t = 0; t < recipe.periods; ++t) {
            Entries contrast = trend_row(recipe, t, districts.nodes.row(g));
            for (const auto& [column, value] : trend_row(recipe, origin, districts.nodes.row(g)))
                contrast.emplace_back(column, -value);
            combine(contrast);
            const double rise = effects.mean_of(contrast);
            const auto [departure, variance] = district_rise(predictor.timeline, by, g, origin, t);
            rises.push_back(
                {rise + departure, effects.covariance_of(contrast, contrast) + variance});
            total_rise += sales[t] * rise;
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
