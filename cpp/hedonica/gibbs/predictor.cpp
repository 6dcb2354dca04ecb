#include "hedonica/gibbs/predictor.hpp"

#include "hedonica/base/checks.hpp"

namespace hedonica::gibbs {

bool is_sound(const Predictor& fitted, const Recipe& recipe) {
    const Population& population = fitted.population;
    const auto sound_covariate = [&](const Covariate& own) {
        const bool placed =
            own.discrete ? own.position == -1 ||
                               (own.position > 0 &&
                                Index{own.position} + own.levels.size() <= population.dummies)
                         : own.position >= population.dummies &&
                               own.position - population.dummies < population.numbers;
        return placed && own.levels.is_sound() &&
               all_sized(own.levels.size(), own.numbers, own.shares) &&
               own.discrete == (own.levels.size() > 0);
    };
    const auto is_linear = [](const Block& block) { return block.kind <= Block::Kind::period; };
    std::vector<int> columns;
    for (const Covariate& own : fitted.covariates) columns.push_back(own.column);
    const Index k = std::ssize(fitted.columns);
    return population.dummies >= 1 &&
           population.numbers ==
               std::ranges::count(fitted.covariates, false, &Covariate::discrete) &&
           all_sized(Index{population.dummies} * population.numbers, population.slopes) &&
           all_sized(Index{population.numbers} * population.numbers, population.covariance) &&
           columns == where(std::ssize(recipe.columns),
                            [&](int c) { return recipe.is_characteristic(c); }) &&
           std::ranges::all_of(fitted.covariates, sound_covariate) &&
           std::ranges::all_of(recipe.blocks, is_linear) &&
           all_below(fitted.columns, recipe.offsets().back()) && fitted.dense >= 0 &&
           fitted.dense <= k && all_sized(k, fitted.mean, fitted.variance) &&
           all_sized(k * fitted.dense, fitted.covariance) &&
           all_sized(std::ssize(recipe.factors), fitted.group_variance);
}

}  // namespace hedonica::gibbs
