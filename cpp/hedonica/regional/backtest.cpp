#include "hedonica/regional/backtest.hpp"

#include "hedonica/base/groups.hpp"
#include "hedonica/linalg/matrix_ops.hpp"
#include "hedonica/regional/errors.hpp"
#include "hedonica/regional/forecast.hpp"
#include "hedonica/regional/search.hpp"

namespace hedonica::regional {
namespace {

/// The panel of the `kept` regions, up to the period `end`.
Panel cut_panel(const Panel& panel, const std::vector<int>& kept, int end) {
    Panel part;
    for (const int i : kept) {
        if (i == panel.benchmark) part.benchmark = part.size();
        part.regions.append(panel.regions[i]);
        part.first.push_back(panel.first[i]);
        part.last.push_back(end);
    }
    const auto cut = [&](const Series& whole) {
        Series series{whole.columns > 1 ? part.size() : whole.columns, {}};
        for (int c = 0; c < series.columns; ++c) {
            for (int t = 0; t <= end; ++t) series.values.push_back(whole.at(t, kept[c]));
        }
        return series;
    };
    part.price = cut(panel.price);
    part.output = cut(panel.output);
    part.rate = cut(panel.rate);
    return part;
}

/// The number of forecast changes f and actual ones a, and their sums of squares and products.
struct Outcomes {
    double count = 0, ff = 0, fa = 0, aa = 0;

    void add(const Outcomes& other) {
        count += other.count, ff += other.ff, fa += other.fa, aa += other.aa;
    }
    /// The sum of (weight f - a)².
    [[nodiscard]] double squared_error(double weight) const {
        return weight * weight * ff - 2 * weight * fa + aa;
    }
};

/// The outcomes by period ahead.
std::vector<Outcomes> try_origin(const Recipe& recipe, const Panel& panel, int origin, int classes,
                                 bool robust, std::uint64_t seed) {
    constexpr int starts = 3;
    const int horizon = std::min(3 * recipe.periods_a_year(), panel.periods() - 1 - origin);
    std::vector<Outcomes> sums(horizon);
    const std::vector<int> kept = where(panel.size(), [&](int i) {
        return panel.last[i] >= origin && origin - panel.first[i] + 1 >= min_periods;
    });
    if (std::ssize(kept) < std::max(2, classes)) return sums;
    Workers alone;
    const Panel part = cut_panel(panel, kept, origin);
    const Regions regions(part, alone);
    const Mixture fit = search_classes(regions, classes, starts, seed, alone).back();
    const Predictor fitted =
        robust
            ? Errors(part, regions, correct_estimates(part, regions, fit, alone)).predictor(alone)
            : Predictor{
                  part, flatten(fit.beta), {}, flatten(fit.membership), to_list(fit.variance)};
    const Matrix path = central_path(recipe, fitted, horizon, alone);
    if (!all_finite(path)) return sums;
    for (int k = 0; k < part.size(); ++k) {
        const double last = part.price.at(origin, k);
        for (int h = 0; h < horizon && origin + h < panel.last[kept[k]]; ++h) {
            const double f = path(h, k) - last;
            const double a = panel.price.at(origin + h + 1, kept[k]) - last;
            sums[h].add({1, f * f, f * a, a * a});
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
    std::vector<std::vector<Outcomes>> outcomes(count);
    workers.each(count, [&](Index o) {
        outcomes[o] = try_origin(recipe, panel, origin(o), classes, robust, seed);
    });
    // The model's weight is the slope of the actual changes on the forecasts so far. It is shrunk
    // as if two more origins had given a slope of one half.
    const auto weight_at = [&](int now) {
        Outcomes sums;
        double known = 0;
        for (int o = 0; o < count && origin(o) < now; ++o) {
            const Index ahead = std::min<Index>(std::ssize(outcomes[o]), now - origin(o));
            for (Index h = 0; h < ahead; ++h) sums.add(outcomes[o][h]);
            known += outcomes[o][0].count > 0 ? 1 : 0;
        }
        const double slope = sums.ff > 0 ? std::clamp(sums.fa / sums.ff, 0.0, 1.0) : 0.5;
        return (known * slope + 1) / (known + 2);
    };
    Outcomes all;
    double blended = 0;
    int origins = 0;
    for (int o = 0; o < count; ++o) {
        Outcomes sums;
        for (const Outcomes& ahead : outcomes[o]) sums.add(ahead);
        all.add(sums);
        blended += sums.squared_error(weight_at(origin(o)));
        origins += sums.count > 0 ? 1 : 0;
    }
    if (origins == 0) return {};
    const auto rmse = [&](double squares) { return std::sqrt(std::max(squares, 0.0) / all.count); };
    return {origins, rmse(all.squared_error(1)), rmse(blended), rmse(all.aa), weight_at(end)};
}

}  // namespace hedonica::regional
