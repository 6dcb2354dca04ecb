#include "hedonica/gmrf/fit.hpp"

#include "hedonica/gmrf/publish.hpp"

namespace hedonica::gmrf {

Fit fit(Sales& sales, const Options& options, Workers& workers) {
    workers.begin_stage("Building the model");
    Specification model = specify(sales, options, workers);
    const Layout layout(sales, std::move(model.terms));
    const SparseRows design = layout.design(sales, workers);
    const Vector weights = Vector::Ones(sales.size());

    workers.begin_stage("Ordering the equations");
    Engine engine(layout, {sales, design, sales.response, weights, model.options.parcel_effect},
                  layout.places(sales, design), workers);
    Fit result;
    result.search = maximise(engine, engine.start(), workers);
    if (std::ranges::all_of(layout.terms, &Term::normalised))
        result.log_likelihood = engine.log_likelihood();
    const double noise = engine.best_noise();
    result.components.push_back({"noise", std::sqrt(noise)});
    for (Index k = 0; k < engine.rho().size(); ++k) {
        result.components.push_back(
            {engine.names()[k], std::sqrt(noise * std::exp(engine.rho()[k]))});
    }

    workers.begin_stage("Leaving each sale out");
    const Residuals residuals =
        leave_one_out(sales, design, sales.response, weights, engine, workers);
    result.residual = residuals.within;
    result.residual_sd = (noise * residuals.within_variance).cwiseMax(0.0).cwiseSqrt();
    result.left_out = residuals.left_out;
    result.left_out_sd = (noise * residuals.left_out_variance).cwiseSqrt();

    workers.begin_stage("Preparing to score");
    const Posterior posterior = posterior_at(engine, layout, noise, workers);
    result.coefficients = coefficients(sales.recipe, layout, posterior);
    result.predictor = publish({sales, layout, design, engine, posterior, residuals},
                               std::move(model.field), workers);
    result.options = model.options;
    result.dropped = std::move(model.dropped);
    result.notes = std::move(model.notes);
    result.graph = model.graph;
    return result;
}

}  // namespace hedonica::gmrf
