#include "hedonica/scoring/model.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/hedonic/fit.hpp"
#include "hedonica/hedonic/scoring/scorer.hpp"
#include "hedonica/scoring/gibbs_scorer.hpp"
#include "hedonica/scoring/land_scorer.hpp"
#include "hedonica/scoring/monotone_scorer.hpp"
#include "hedonica/scoring/split_scorer.hpp"

namespace hedonica {

namespace {

std::unique_ptr<Scorer> make_scorer(const Recipe&, const regional::Predictor&) {
    fail(Fault::option, "A regional model values no parcels. Use `hedonica forecast` on it.");
}

}  // namespace

Model model_of(hedonic::Fit& fit, const Table& table) {
    return {fit.sales.recipe,
            std::move(fit.predictor),
            fit.summary.dump(),
            std::move(fit.arrays),
            {},
            {},
            keep_for_comparables(fit.sales, table, fit.table)};
}

bool is_read_as_label(const Recipe& recipe, int column) {
    const auto matches = [&](const Variable& variable) {
        return std::ranges::any_of(variable.steps, [&](const Step& step) {
            return step.column == column && (step.op == Op::matches || step.op == Op::flag);
        });
    };
    const auto is_source = [&](const Factor& factor) {
        return std::ranges::count(recipe.sources(factor.column), column) > 0;
    };
    return recipe.is_pair(column) || std::ranges::any_of(recipe.factors, is_source) ||
           std::ranges::any_of(recipe.variables, matches);
}

bool is_read_as_label(const Model& model, int column) {
    if (is_read_as_label(model.recipe, column)) return true;
    if (!model.land) return false;
    const std::vector<std::string>& names = model.land->recipe.columns;
    const auto named = std::ranges::find(names, model.recipe.columns[column]);
    return named != names.end() &&
           is_read_as_label(model.land->recipe, static_cast<int>(named - names.begin()));
}

std::unique_ptr<Valuer> scorer_for(const Model& model) {
    if (model.land) return make_split_scorer(model);
    return std::visit(
        [&]<class Predictor>(const Predictor& predictor) -> std::unique_ptr<Valuer> {
            if constexpr (std::is_same_v<Predictor, land::Predictor>) {
                return make_scorer(model.recipe, predictor, model.land_map);
            } else {
                return make_scorer(model.recipe, predictor);
            }
        },
        model.predictor);
}

}  // namespace hedonica
