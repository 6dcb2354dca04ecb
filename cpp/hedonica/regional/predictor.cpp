#include "hedonica/regional/predictor.hpp"

#include "hedonica/base/checks.hpp"

namespace hedonica::regional {

bool is_sound(const Predictor& fitted, const Recipe& recipe) {
    const Panel& panel = fitted.panel;
    const Index n = panel.size();
    const Index k = fitted.classes() * class_terms;
    const auto is_sized = [&](const Series& series) {
        return (series.columns == 0 || series.columns == 1 || series.columns == n) &&
               all_sized(Index{series.columns} * recipe.periods, series.values);
    };
    const auto long_enough = [&](int i) {
        return panel.last[i] - panel.first[i] + 1 >= min_periods;
    };
    const Adjustments& adjustments = fitted.adjustments;
    if (!adjustments.empty() &&
        !(all_sized(n, adjustments.last_error) && all_sized(3 * n, adjustments.shrinkage)))
        return false;
    return n >= 2 && panel.regions.is_sound() && panel.benchmark >= 0 && panel.benchmark < n &&
           all_sized(n, panel.first, panel.last, fitted.variance) &&
           all_below(panel.first, recipe.periods) && all_below(panel.last, recipe.periods) &&
           std::ranges::all_of(sequence(n), long_enough) && panel.price.columns == n &&
           is_sized(panel.price) && is_sized(panel.output) && is_sized(panel.rate) &&
           all_sized(n * recipe.periods_a_year(), panel.season) && k > 0 &&
           fitted.classes() <= max_classes && all_sized(k, fitted.coefficients) &&
           (fitted.covariance.empty() || all_sized(k * k, fitted.covariance)) &&
           all_sized(n * fitted.classes(), fitted.membership);
}

}  // namespace hedonica::regional
