#include "hedonica/regional/backtest.hpp"

#include "hedonica/base/groups.hpp"
#include "hedonica/regional/errors.hpp"
#include "hedonica/regional/forecast.hpp"
#include "hedonica/regional/search.hpp"

namespace hedonica::regional {
namespace {

/// Some regions, up to a period.
Panel cut_panel(const Panel& panel, const std::vector<int>& kept, int end) {
    Panel part;
    for (const int i : kept) {
        if (i == panel.benchmark) part.benchmark = part.size();
        part.regions.append(panel.regions[i]);
        part.first.push_back(panel.first[i]);
        part.last.push_back(end);
    }
    const auto cut = [&](const Series& whole) {
        Series own{whole.columns > 1 ? part.size() : whole.columns, {}};
        for (int c = 0; c < own.columns; ++c) {
            for (int t = 0; t <= end; ++t) own.values.push_back(whole.at(t, kept[c]));
        }
        return own;
    };
    part.price = cut(panel.price);
    part.output = cut(panel.output);
    part.rate = cut(panel.rate);
    return part;
}

/// By period ahead: the count, and the sums of squares and products of the forecast changes f and
/// the actual ones a, as (n, ff, fa, aa).
using Outcomes = Eigen::ArrayX4d;

Outcomes try_origin(const Recipe& recipe, const Panel& panel, int origin, int classes, bool robust,
                    std::uint64_t seed) {
    constexpr int starts = 3;
    const int horizon = std::min(3 * recipe.periods_a_year(), panel.periods() - 1 - origin);
    Outcomes sums = Outcomes::Zero(horizon, 4);
    const std::vector<int> kept = where(panel.size(), [&](int i) {
        return panel.last[i] >= origin && origin - panel.first[i] + 1 >= min_periods;
    });
    if (std::ssize(kept) < std::max(2, classes)) return sums;
    Workers alone;
    const Panel part = cut_panel(panel, kept, origin);
    const Regions regions(part, alone);
    const Mixture fit = search_classes(regions, classes, starts, seed, alone).back();
    const Predictor fitted =
        robust ? Errors(part, regions, correct(part, regions, fit, alone)).predictor(alone)
               : Predictor{
                     part, flatten(fit.beta), {}, flatten(fit.membership), to_list(fit.variance)};
    const Matrix path = central_path(recipe, fitted, horizon, alone);
    for (int k = 0; k < part.size() && path.allFinite(); ++k) {
        const double last = part.price.at(origin, k);
        for (int h = 0; h < horizon && origin + h < panel.last[kept[k]]; ++h) {
            const double f = path(h, k) - last;
            const double a = panel.price.at(origin + h + 1, kept[k]) - last;
            sums.row(h) += Eigen::Array4d(1, f * f, f * a, a * a);
        }
    }
    return sums;
}

}  // namespace

Backtest backtest(const Recipe& recipe, const Panel& panel, int classes, bool robust,
                  std::uint64_t seed, Workers& workers) {
    constexpr int most_origins = 12;
    workers.begin_stage("Testing forecasts from earlier periods");
    const int end = panel.periods() - 1;
    const int spare = panel.periods() - min_periods;
    const int stride = std::clamp(spare / (3 * most_origins / 2), 1, recipe.periods_a_year());
    const int count = std::min(most_origins, spare / stride);
    const auto origin = [&](Index o) { return end - stride * (count - static_cast<int>(o)); };
    std::vector<Outcomes> outcomes(count);
    workers.each(count, [&](Index o) {
        outcomes[o] = try_origin(recipe, panel, origin(o), classes, robust, seed);
    });
    // The slope of the actual changes on the forecasts, with two more origins at a half.
    const auto trust_at = [&](int now) {
        Eigen::Array4d sums = Eigen::Array4d::Zero();
        double known = 0;
        for (int o = 0; o < count && origin(o) < now; ++o) {
            const Index ahead = std::min<Index>(outcomes[o].rows(), now - origin(o));
            sums += outcomes[o].topRows(ahead).colwise().sum();
            known += outcomes[o](0, 0) > 0 ? 1 : 0;
        }
        const double slope = sums[1] > 0 ? std::clamp(sums[2] / sums[1], 0.0, 1.0) : 0.5;
        return (known * slope + 1) / (known + 2);
    };
    Backtest found;
    Eigen::Array4d squares = Eigen::Array4d::Zero();
    for (int o = 0; o < count; ++o) {
        const Eigen::Array4d own = outcomes[o].colwise().sum();
        const auto error = [&](double w) { return w * w * own[1] - 2 * w * own[2] + own[3]; };
        squares += Eigen::Array4d(own[0], error(1), error(trust_at(origin(o))), error(0));
        found.origins += own[0] > 0 ? 1 : 0;
    }
    if (found.origins == 0) return found;
    const Eigen::Array4d rmse = (squares.max(0.0) / squares[0]).sqrt();
    return {found.origins, rmse[1], rmse[2], rmse[3], trust_at(end)};
}

}  // namespace hedonica::regional
