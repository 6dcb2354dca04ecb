#include "hedonica/imputation/model.hpp"

#include "hedonica/base/checks.hpp"
#include "hedonica/base/statistics.hpp"

namespace hedonica::imputation {

double Marginal::score(double value) const {
    // The normal scores, indexed by twice the mid-rank.
    static const std::vector<double> normal = [] {
        std::vector<double> table(2 * size + 1);
        for (Index k = 0; k <= 2 * size; ++k)
            table[k] = normal_quantile((static_cast<double>(k) + 0.5) / (2 * size + 1));
        return table;
    }();
    // Two branchless binary searches. Branches here would be mispredicted half the time.
    Index low = 0;
    Index high = 0;
    for (Index step = size / 2; step > 0; step /= 2) {
        low += step & -static_cast<Index>(quantiles[low + step - 1] < value);
        high += step & -static_cast<Index>(quantiles[high + step - 1] <= value);
    }
    low += static_cast<Index>(quantiles[low] < value);
    high += static_cast<Index>(quantiles[high] <= value);
    return (normal[low + high] - centre) * scale;
}

double Marginal::value(double score) const {
    const double at = normal_cdf(score) * size;
    return quantiles[at >= 0 && at < size ? static_cast<Index>(at) : size - 1];
}

bool is_sound(const Model& model, const Recipe& recipe) {
    const Index p = std::ssize(recipe.inputs());
    if (!all_sized(p, model.marginals) || model.width < 1 + p ||
        !all_sized(std::ssize(recipe.factors), model.first_dummy, model.blank_variance))
        return false;
    for (std::size_t f = 0; f < recipe.factors.size(); ++f) {
        const int first = model.first_dummy[f];
        if (first >= 0 && first > model.width - recipe.factors[f].levels.size()) return false;
    }
    const auto is_complete = [](const Marginal& marginal) {
        return all_sized(Marginal::size, marginal.quantiles);
    };
    const auto on_map = [](Point at) { return std::abs(at.x) < 1e15 && std::abs(at.y) < 1e15; };
    return std::ranges::all_of(model.marginals, is_complete) &&
           std::ranges::all_of(model.donors.places, on_map) &&
           all_sized(p * std::ssize(model.donors.places), model.donors.scores) &&
           all_sized(p * model.width, model.slopes) && all_sized(p * p, model.precision) &&
           all_sized(std::ssize(recipe.variables), model.medians);
}

}  // namespace hedonica::imputation
