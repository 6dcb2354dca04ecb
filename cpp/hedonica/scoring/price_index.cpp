#include "hedonica/scoring/price_index.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/base/statistics.hpp"
#include "hedonica/design/frame.hpp"

namespace hedonica {

PriceIndex price_index(const Model& model, std::optional<Day> base, double level) {
    const Recipe& recipe = model.recipe;
    const gmrf::Effects& effects = model.predictor.effects;
    const int block = recipe.find(Block::Kind::period);
    if (block < 0) {
        fail(Fault::option,
             "The model has no trend, and so no index. Fit it with --date, on sales "
             "from more than one period.");
    }
    const auto label = [&](int period) {
        return period_label(recipe.period, recipe.first_period + period);
    };
    const int origin = base ? period_of(recipe, month_of(*base)) : 0;
    if (origin < 0 || origin >= recipe.periods) {
        fail(Fault::option, "The base period is ", label(origin), ". Choose one from ", label(0),
             " to ", label(recipe.periods - 1), ".");
    }
    const double z = interval_multiplier(level);
    const int offset = recipe.offsets()[block];
    const auto covariance = [&](int s, int t) {
        return effects.covariance[Index{effects.row[offset + s]} * effects.size +
                                  effects.row[offset + t]] +
               (s == t ? effects.own_variance[offset + s] : 0);
    };

    PriceIndex result;
    result.sales = model.predictor.timeline.sales;
    // With prices in levels, the index follows the average property sold.
    const Vector trend = to_vector(effects.mean).segment(offset, recipe.periods);
    const double base_price = model.predictor.mean_response + trend[origin] -
                              trend.dot(to_vector(result.sales)) / to_vector(result.sales).sum();
    const auto as_index = [&](double rise) {
        return 100 * (recipe.log_price ? std::exp(rise) : 1 + rise / base_price);
    };
    for (int t = 0; t < recipe.periods; ++t) {
        const double rise = trend[t] - trend[origin];
        const double variance =
            covariance(t, t) + covariance(origin, origin) - 2 * covariance(t, origin);
        const double margin = z * std::sqrt(std::max(variance, 0.0));
        result.periods.push_back(label(t));
        result.index.push_back(as_index(rise));
        result.lower.push_back(as_index(rise - margin));
        result.upper.push_back(as_index(rise + margin));
    }
    return result;
}

}  // namespace hedonica
