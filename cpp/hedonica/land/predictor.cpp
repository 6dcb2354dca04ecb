#include "hedonica/land/predictor.hpp"

#include <numbers>

#include "hedonica/base/checks.hpp"
#include "hedonica/land/blanks.hpp"

namespace hedonica::land {

namespace {

bool is_sound(const IntervalCalibration& intervals, int periods) {
    const auto sound_curves = [](const calibration::Calibration& period) {
        return hedonica::is_sound(period.by_level) && hedonica::is_sound(period.quantiles);
    };
    const auto finite = [](double x) { return std::isfinite(x); };
    return (intervals.by_period.empty() || all_sized(periods, intervals.by_period)) &&
           std::ranges::all_of(intervals.by_period, sound_curves) &&
           intervals.errors.size() == intervals.levels.size() &&
           std::ranges::all_of(intervals.errors, finite) &&
           std::ranges::all_of(intervals.levels, finite);
}

}  // namespace

double ErrorSums::sd_at(double at, double otherwise) const {
    // With fewer errors, their estimated size would be off by more than a sixth.
    if (count < 20) return otherwise;
    const double mean_size = size / count;
    const double mean_value = value / count;
    const double spread = value_squared / count - mean_value * mean_value;
    // Errors neither shrink as the value rises, nor grow faster than it.
    const double slope = spread > 0 && mean_value > 0
                             ? std::clamp((size_by_value / count - mean_size * mean_value) / spread,
                                          0.0, std::max(0.0, mean_size / mean_value))
                             : 0;
    return std::sqrt(std::numbers::pi / 2) *
           std::max(mean_size + slope * (at - mean_value), mean_size / 4);
}

bool is_sound(const Predictor& fitted, const Recipe& recipe) {
    const Index k = fitted.size();
    const auto sound_period = [&](const Snapshot& period) {
        return all_sized(k, period.mean) && all_sized(k * k, period.covariance) &&
               all_sized(baskets_a_period * k, period.baskets);
    };
    const auto is_product = [](const Block& block) { return block.kind == Block::Kind::product; };
    if (recipe.imputes &&
        !(is_sound(fitted.blanks.whole, recipe) && is_sound(fitted.blanks.lot, lot_recipe(recipe))))
        return false;
    if (!all_sized(std::ssize(recipe.factors), fitted.references, fitted.first_sold)) return false;
    for (std::size_t f = 0; f < recipe.factors.size(); ++f) {
        if (!all_sized(recipe.factors[f].levels.size(), fitted.first_sold[f])) return false;
    }
    if (!is_sound(fitted.intervals, recipe.periods)) return false;
    const MarketState& market = fitted.market;
    const Index states = k + MarketState::drifts;
    if (!market.empty() &&
        !(all_sized(k, market.pilot, market.basket, market.units, market.shift) &&
          all_sized(states, market.mean) && all_sized(states * states, market.covariance) &&
          all_sized(recipe.periods, market.levels)))
        return false;
    return recipe.date >= 0 && recipe.periods > 0 && !recipe.log_price &&
           std::ranges::all_of(recipe.blocks, is_product) &&
           all_below(fitted.columns, recipe.offsets().back()) && fitted.land_columns >= 0 &&
           fitted.land_columns <= k &&
           all_sized(k, fitted.labels, fitted.scales.squares, fitted.scales.nonzero) &&
           all_sized(recipe.periods, fitted.periods) &&
           std::ranges::all_of(fitted.periods, sound_period);
}

}  // namespace hedonica::land
