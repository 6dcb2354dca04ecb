#include "hedonica/scoring/price_index.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/base/statistics.hpp"
#include "hedonica/design/design_rows.hpp"

namespace hedonica {

namespace {

/// The mean and variance of what a group's own trend adds between two periods.
std::pair<double, double> own_rise(const hedonic::Timeline& timeline, int by, int group, int from,
                                   int to) {
    using hedonic::OwnTrends;
    if (timeline.own_trends.empty() || timeline.own_trends[by].mean.empty()) return {0, 0};
    const OwnTrends& trends = timeline.own_trends[by];
    auto taken = OwnTrends::ramps(to, timeline.periods);
    std::ranges::transform(taken, OwnTrends::ramps(from, timeline.periods), taken.begin(),
                           std::minus());
    double mean = 0;
    double variance = 0;
    for (Index a = 0, at = group * OwnTrends::steps; a < OwnTrends::steps; ++a, ++at) {
        mean += taken[a] * trends.mean[at];
        for (Index b = 0; b < OwnTrends::steps; ++b)
            variance += taken[a] * taken[b] * trends.covariance[at * OwnTrends::steps + b];
    }
    return {mean, variance};
}

}  // namespace

PriceIndex price_index(const Recipe& recipe, const hedonic::Predictor& predictor, int by,
                       std::optional<Day> base, double level) {
    const hedonic::Effects& effects = predictor.effects;
    if (recipe.find(Block::Kind::period) < 0) {
        fail(Fault::option,
             "The model has no trend, and so no index. Fit it with --date, on sales from more than "
             "one period.");
    }
    const int origin = base ? base_period(recipe, *base) : 0;
    const double z = interval_multiplier(level);
    const hedonic::Districts& districts = predictor.timeline.districts.at(by);

    PriceIndex result;
    for (int g = 0; g < districts.labels.size(); ++g) {
        if (by > 0 && districts.labels[g].empty()) continue;
        const auto sales =
            std::span(districts.sales).subspan(Index{g} * recipe.periods, recipe.periods);
        std::vector<Entries> rises(recipe.periods);
        // With prices in levels, the index follows the average property sold.
        double mean_rise = 0;
        for (int t = 0; t < recipe.periods; ++t) {
            rises[t] = trend_row(recipe, t, districts.nodes.row(g));
            for (const auto& [column, value] : trend_row(recipe, origin, districts.nodes.row(g)))
                rises[t].emplace_back(column, -value);
            combine(rises[t]);
            mean_rise += sales[t] * effects.mean_of(rises[t]);
        }
        const double base_price =
            predictor.mean_response - mean_rise / std::reduce(sales.begin(), sales.end(), 0.0);
        const auto as_index = [&](double rise) {
            return 100 * (recipe.log_price ? std::exp(rise) : 1 + rise / base_price);
        };
        for (int t = 0; t < recipe.periods; ++t) {
            const auto [departure, variance] = own_rise(predictor.timeline, by, g, origin, t);
            const double rise = effects.mean_of(rises[t]) + departure;
            const double margin =
                z * std::sqrt(std::max(effects.covariance_of(rises[t], rises[t]) + variance, 0.0));
            result.groups.emplace_back(districts.labels[g]);
            result.periods.push_back(recipe.period_name(t));
            result.index.push_back(as_index(rise));
            result.lower.push_back(as_index(rise - margin));
            result.upper.push_back(as_index(rise + margin));
            result.sales.push_back(sales[t]);
        }
    }
    return result;
}

}  // namespace hedonica
