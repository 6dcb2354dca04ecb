#include "hedonica/markets/fit.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/hedonic/fit.hpp"
#include "hedonica/markets/combine.hpp"
#include "hedonica/markets/land_stage.hpp"
#include "hedonica/markets/rows.hpp"

namespace hedonica {

namespace markets {

namespace {

/// A fault in the sales is the market's failure, and does not stop the others.
void fit_market(FunctionRef<Job()> make_job, std::span<const int> rows, Outcome& outcome,
                Workers& workers) {
    try {
        const Job job = make_job();
        Model model = fit_model(job.table, job.formula, job.options, workers);
        use_table_rows(model, rows);
        outcome.model = std::make_shared<const Model>(std::move(model));
    } catch (const Error& error) {
        if (error.fault() == Fault::cancelled) throw;
        outcome.failure = with_table_rows(error.what(), rows);
        // The model of all markets would take the same wrong shares of these parcels' values.
        if (outcome.failure.find("remove --share") != std::string::npos)
            fail(error.fault(), about_market(outcome.name), outcome.failure);
    }
}

Model fit_all(const Table& table, const Formula& formula, const hedonic::Options& options,
              Workers& workers) {
    const Split split(table, formula, options);
    const int count = static_cast<int>(split.names.size());
    if (count == 0)
        fail(Fault::data, "Column '", options.market, "' is empty. Name another with --market.");
    std::vector<Outcome> outcomes;
    outcomes.reserve(count);
    for (int m = 0; m < count; ++m) outcomes.push_back({split.names[m], split.sales[m]});
    workers.begin_stage(concat("Fitting ", counted(count, "market")));
    each_market(split.rows, workers, [&](int m) {
        if (m < count && split.built[m] >= fewest_sales)
            fit_market([&] { return split.market_job(m); }, split.rows[m], outcomes[m], workers);
    });

    Outcome fallback{"", split.sales.back()};
    if (count == 1 && outcomes[0].model) {
        fallback.model = outcomes[0].model;
    } else {
        const std::vector<int> rows =
            split.fallback_rows(where(count, [&](int m) { return !outcomes[m].failure.empty(); }));
        fit_market([&] { return split.fallback_job(rows); }, rows, fallback, workers);
    }
    for (int m = 0; m < count; ++m) {
        if (split.built[m] >= fewest_sales || 2 * split.built[m] >= split.sales[m]) continue;
        outcomes[m].failure = concat(
            "It holds ", split.built[m] > 0 ? "almost " : "",
            "nothing but sales of vacant land. "
            "Put them in the market of the houses around them, where they pin down the land.");
    }
    return combine(options.market, formula.text, table.rows, outcomes, fallback);
}

}  // namespace

}  // namespace markets

Model fit_model(const Table& table, const Formula& formula, const hedonic::Options& options,
                Workers& workers) {
    if (!options.market.empty()) return markets::fit_all(table, formula, options, workers);
    Model model = [&] {
        hedonic::Fit fit = hedonic::fit(table, formula, options, workers);
        return model_of(fit, table);
    }();
    if (!options.land.empty()) markets::add_land(model, table, formula.price, options, workers);
    return model;
}

}  // namespace hedonica
