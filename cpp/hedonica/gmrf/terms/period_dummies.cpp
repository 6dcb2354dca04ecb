#include "hedonica/base/error.hpp"
#include "hedonica/gmrf/terms/terms.hpp"

namespace hedonica::gmrf {

namespace {

/// Treats the estimates as points on a random walk, and bridges the periods between them.
Extrapolation bridge(const std::vector<int>& seen, const Vector& coefficients) {
    Extrapolation extrapolation;
    for (std::size_t s = 1; s < seen.size(); ++s) {
        const double rise = coefficients[seen[s]] - coefficients[seen[s - 1]];
        extrapolation.step_variance +=
            rise * rise / (seen[s] - seen[s - 1]) / static_cast<double>(seen.size() - 1);
    }
    for (std::size_t s = 1; s < seen.size(); ++s) {
        const double gap = seen[s] - seen[s - 1];
        for (int t = seen[s - 1] + 1; t < seen[s]; ++t) {
            const double share = (t - seen[s - 1]) / gap;
            extrapolation.columns.push_back(
                {t,
                 {{seen[s - 1], 1 - share}, {seen[s], share}},
                 extrapolation.step_variance * gap * share * (1 - share)});
        }
    }
    return extrapolation;
}

}  // namespace

Term period_dummies(const Sales& sales, int block) {
    const Recipe& recipe = sales.recipe;
    std::vector<bool> has_sales(recipe.periods);
    for (const int month : sales.frame.months) has_sales[period_of(recipe, month)] = true;
    std::vector<int> seen = sequence(recipe.periods);
    std::erase_if(seen, [&](int t) { return !has_sales[t]; });

    Term term;
    term.block = block;
    term.columns.assign(seen.begin() + 1, seen.end());
    for (const int t : term.columns) {
        term.labels.push_back(
            concat("period[T.", period_label(recipe.period, recipe.first_period + t), "]"));
    }
    term.extrapolate = [seen](const Vector& coefficients, const Vector&) {
        return bridge(seen, coefficients);
    };
    return term;
}

}  // namespace hedonica::gmrf
