#include "hedonica/hedonic/summary.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/base/statistics.hpp"
#include "hedonica/hedonic/outliers.hpp"
#include "hedonica/hedonic/typical_parcel.hpp"
#include "hedonica/valuation/descriptives.hpp"
#include "hedonica/valuation/record.hpp"

namespace hedonica::hedonic {

namespace {

Json marginal_row(const char* key, const std::string& label, const gmrf::Marginals& marginals,
                  Index at) {
    Json row = Json::object({{key, label}});
    for (const auto& [column, values] : marginals.columns()) row.set(column, (*values)[at]);
    return row;
}

/// The keys `coefficients` and `drift`. With INLA they have quantiles, also where they are normal.
Json coefficients_record(const Estimate& estimate) {
    gmrf::Marginals marginals = estimate.posterior.coefficients;
    for (std::size_t k = 0; estimate.integration && k < marginals.quantiles.size(); ++k) {
        if (marginals.quantiles[k].size() > 0) continue;
        marginals.quantiles[k] =
            marginals.mean + normal_quantile(gmrf::Marginals::shares[k]) * marginals.sd;
    }
    Json rows = Json::array();
    Json drift;
    for (Index j = 0; j < std::ssize(estimate.posterior.terms); ++j) {
        const std::string& term = estimate.posterior.terms[j];
        Json row = marginal_row("term", term, marginals, j);
        if (term == drift_label) {
            drift = std::move(row);
        } else {
            rows.push(std::move(row));
        }
    }
    return Json::object({{"coefficients", rows}, {"drift", drift}});
}

/// The keys `hyperparameters` and `sigma`, which has those that are standard deviations.
Json hyperparameters_record(const Estimate& estimate) {
    Json rows = Json::array();
    Json sigma = Json::object();
    for (Index k = 0; k < std::ssize(estimate.names); ++k) {
        const std::string& name = estimate.names[k];
        const Json row =
            estimate.integration
                ? marginal_row("name", name, estimate.integration->hyperparameters, k)
                : Json::object({{"name", name}, {"estimate", estimate.hyperparameters[k]}});
        if (name != "d") sigma.set(name, row["estimate"]);
        rows.push(row);
    }
    return Json::object({{"sigma", sigma}, {"hyperparameters", rows}});
}

Json graph_record(const Estimate& estimate) {
    const gmrf::Field& field = estimate.predictor.field;
    if (field.kind == gmrf::Spatial::none) return {};
    const Connectivity& graph = estimate.model.graph;
    Json record = Json::object({{"sites", field.places.size()},
                                {"components", graph.components},
                                {"islands", graph.islands},
                                {"mean_neighbours", graph.mean_neighbours}});
    if (const auto count = estimate.predictor.facts.shared.fallbacks.size())
        record.set("fallbacks", count);
    if (field.kind == gmrf::Spatial::besag) record.set("radius", field.radius);
    return record;
}

Json moran_record(const std::optional<Moran>& moran) {
    if (!moran) return {};
    return Json::object({{"i", moran->statistic},
                         {"expected", moran->expected},
                         {"z", moran->z},
                         {"p_value", moran->p_value}});
}

Json trees_record(const Estimate& estimate) {
    if (!estimate.trees) return {};
    const trees::Model& model = estimate.predictor.trees;
    std::size_t count = 0;
    for (const trees::Ensemble& ensemble : model.ensembles) count += ensemble.trees.size();
    return Json::object({{"count", count},
                         {"features", model.features.list.size()},
                         {"correcting_share", estimate.trees->shares[0]},
                         {"independent_share", estimate.trees->shares[1]},
                         {"comparables_share", estimate.trees->comparables_share},
                         {"rmse_without", estimate.trees->rmse_without}});
}

Json diagnostics_record(const Estimate& estimate) {
    const gmrf::Criteria& criteria = estimate.posterior.criteria;
    const gmrf::Search& search = estimate.search;
    const std::optional<gmrf::Integration>& inla = estimate.integration;
    return Json::object(
        {{"graph", graph_record(estimate)},
         {"dropped", dropped_record(estimate.model.dropped)},
         {"log_likelihood", estimate.log_likelihood},
         {"criteria", Json::object({{"dic", criteria.dic},
                                    {"dic_parameters", criteria.dic_parameters},
                                    {"waic", criteria.waic},
                                    {"waic_parameters", criteria.waic_parameters}})},
         {"moran", moran_record(estimate.moran)},
         {"moran_of_prices", moran_record(estimate.moran_of_prices)},
         {"converged", search.converged},
         {"search", Json::object({{"iterations", search.iterations},
                                  {"tolerance", search.tolerance},
                                  {"gain", search.gain}})},
         {"integration", inla ? Json::object({{"design", inla->design},
                                              {"points", inla->points},
                                              {"cut_short", inla->cut_short}})
                              : Json()},
         {"df", estimate.student ? estimate.student->df : Json()},
         {"calibrated", estimate.calibrated},
         {"trees", trees_record(estimate)}});
}

/// What the sales could support, with the directed columns as the formula spells them.
Json options_record(const Input& input, Options options) {
    options.increasing.clear();
    options.decreasing.clear();
    for (const auto& [name, direction] : input.directed)
        (direction > 0 ? options.increasing : options.decreasing).push_back(name);
    return options.to_json();
}

std::vector<std::string> fit_warnings(const Sales& sales, const Estimate& estimate,
                                      const HeldOutSales& held_out) {
    std::vector<std::string> messages = screening_warnings(sales, impute_advice);
    std::ranges::move(dropped_warnings(estimate.model.dropped), std::back_inserter(messages));
    if (estimate.integration && estimate.integration->cut_short) {
        messages.emplace_back(
            "The sales leave some variance without an upper bound, so its posterior was cut off. "
            "Use --prior pc.");
    }
    if (!estimate.search.converged) {
        messages.push_back(concat("The fit did not converge in ", estimate.search.iterations,
                                  " steps, so its variances and intervals may be off. Simplify the "
                                  "model, or look for outliers."));
    }
    if (!estimate.student) messages.push_back(dominance_warning(sales, held_out));
    std::erase(messages, "");
    return messages;
}

}  // namespace

Json summarise(const Input& input, const Sales& sales, const Estimate& estimate, Workers& workers) {
    const Formula& formula = input.formula;
    const Options& options = input.options;
    const Recipe& recipe = sales.recipe;
    const HeldOutSales held_out(input, sales, estimate, workers);
    std::vector<ValuedSale> all = held_out.used;
    all.insert(all.end(), held_out.doubtful.begin(), held_out.doubtful.end());
    std::vector<std::string> periods;
    if (recipe.periods > 0)
        periods = {recipe.period_name(0), recipe.period_name(recipe.periods - 1)};

    Json record = Json::object(
        {{"model", "hedonic"},
         {"version", HEDONICA_VERSION},
         {"formula", formula.text},
         {"response", formula.log_price ? concat("log(", formula.price, ")") : formula.price},
         {"options", options_record(input, estimate.model.options)},
         {"seed", options.seed}});
    record.update(rows_record(sales));
    record.update(Json::object({{"parcels", sales.parcels.size()},
                                {"incomplete", incomplete_rows(sales).size()},
                                {"periods", periods}}));
    record.update(coefficients_record(estimate));
    record.update(hyperparameters_record(estimate));
    record.update(diagnostics_record(estimate));
    record.update(Json::object(
        {{"loo", accuracy(held_out.used)},
         {"loo_all", accuracy(all)},
         {"outliers", outliers(input, sales, held_out)},
         {"distrusted",
          estimate.student ? distrusted(input, sales, estimate.trust, held_out) : Json()},
         {"profile", typical_parcel(input, sales)},
         {"descriptives", describe_sales(sales, arranged(input.table, recipe.columns))},
         {"notes", estimate.model.notes},
         {"warnings", fit_warnings(sales, estimate, held_out)},
         {"plain_formula", options.flexible ? input.plain_formula.text : Json()},
         {"where", options.where ? options.where->text() : Json()},
         {"chosen", Json()}}));
    return record;
}

}  // namespace hedonica::hedonic
