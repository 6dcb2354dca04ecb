#include "hedonica/gibbs/predictor.hpp"

#include <numbers>

#include "hedonica/base/checks.hpp"
#include "hedonica/base/statistics.hpp"

namespace hedonica::gibbs {

void Covariate::set_shape(std::vector<double> values) {
    std::ranges::sort(values);
    for (int step = -middle; step <= middle; ++step) {
        const double share = normal_cdf(static_cast<double>(step) / steps_per_unit);
        shape.push_back(
            values[static_cast<std::size_t>(share * static_cast<double>(values.size()))]);
    }
}

double Covariate::to_z(double x) const {
    if (shape.empty() || !std::isfinite(x)) return ((log ? std::log(x) : x) - centre) / scale;
    const auto [first, last] = std::ranges::equal_range(shape, x);
    const auto edge = [&](auto at) {
        return (static_cast<double>(at - shape.begin()) - 0.5 - middle) / steps_per_unit;
    };
    const double low = edge(first);
    const double high = edge(last);
    if (last - first < 8) return (low + high) / 2;
    // A value that many sales share, such as zero, has the mean score of them all.
    return (std::exp(-low * low / 2) - std::exp(-high * high / 2)) /
           (std::sqrt(2 * std::numbers::pi) * (normal_cdf(high) - normal_cdf(low)));
}

int Context::column(const Frame& frame, Index row) const {
    const Index levels = std::ssize(shares);
    const Index level =
        factor >= 0 ? frame.codes[factor][row]
                    : std::clamp<Index>(Index{frame.months[row]} - first_month, 0, months - 1) *
                          levels / months;
    return level >= 0 && level < levels ? position + static_cast<int>(level) : -1;
}

bool is_sound(const Predictor& fitted, const Recipe& recipe) {
    const Population& population = fitted.population;
    if (!all_below({population.dummies, population.numbers, population.tail}, max_design_columns))
        return false;
    const Index size = population.size();
    const auto has_dummies = [&](Index position, Index levels) {
        return position > 0 && position + levels <= size;
    };
    const auto sound_covariate = [&](const Covariate& covariate) {
        const bool placed = covariate.discrete
                                ? covariate.position == -1 ||
                                      has_dummies(covariate.position, covariate.levels.size())
                                : covariate.position >= population.dummies &&
                                      covariate.position < population.dense();
        return placed && covariate.levels.is_sound() &&
               all_sized(covariate.levels.size(), covariate.numbers, covariate.shares) &&
               (covariate.log_odds_ratios.empty() ||
                all_sized(size * covariate.levels.size(), covariate.log_odds_ratios)) &&
               covariate.discrete == (covariate.levels.size() > 0);
    };
    const auto sound_context = [&](const Context& context) {
        return has_dummies(context.position, std::ssize(context.shares)) && context.months > 0 &&
               context.factor < std::ssize(recipe.factors) &&
               (context.factor >= 0 || recipe.date >= 0);
    };
    const auto is_linear = [](const Block& block) { return block.kind <= Block::Kind::period; };
    const Index k = std::ssize(fitted.columns);
    const auto sound_shape = [](const std::vector<double>& shape) {
        return shape.empty() ||
               (all_sized(2 * Covariate::middle + 1, shape) && std::ranges::is_sorted(shape));
    };
    return population.dummies >= 1 &&
           (fitted.freedom == 0 || (fitted.freedom > 2 && fitted.freedom < 1000)) &&
           (fitted.shapes.empty() || fitted.shapes.size() == fitted.covariates.size()) &&
           std::ranges::all_of(fitted.shapes, sound_shape) &&
           population.numbers ==
               std::ranges::count(fitted.covariates, false, &Covariate::discrete) &&
           all_sized(size * population.numbers, population.slopes) &&
           std::ranges::all_of(population.contexts, sound_context) &&
           all_sized(Index{population.numbers} * population.numbers, population.covariance) &&
           std::ranges::equal(fitted.covariates,
                              where(std::ssize(recipe.columns),
                                    [&](int c) { return recipe.is_characteristic(c); }),
                              {}, &Covariate::column) &&
           std::ranges::all_of(fitted.covariates, sound_covariate) &&
           std::ranges::all_of(recipe.blocks, is_linear) &&
           all_below(fitted.columns, recipe.offsets().back()) && fitted.dense >= 0 &&
           fitted.dense <= k && all_sized(k, fitted.mean, fitted.variance) &&
           all_sized(k * fitted.dense, fitted.covariance) &&
           all_sized(std::ssize(recipe.factors), fitted.group_variance);
}

}  // namespace hedonica::gibbs
