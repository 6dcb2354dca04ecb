#include "hedonica/gmrf/fit.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/gmrf/publish.hpp"

namespace hedonica::gmrf {

namespace {

/// The penalised-complexity prior gives each sd a 1% chance of exceeding the response's own.
double prior_rate(const Options& options, const Vector& response) {
    if (options.prior == Hyperprior::flat) return 0;
    return -std::log(0.01) / std::sqrt((response.array() - response.mean()).square().mean());
}

std::optional<Moran> test_residuals(const Sites& sites, const Vector& residuals, Workers& workers) {
    constexpr int neighbours = 6;
    const Index n = std::ssize(sites.places);
    if (n < 2 * neighbours) return {};
    Vector sums = Vector::Zero(n);
    Vector counts = Vector::Zero(n);
    for (Index sale = 0; sale < residuals.size(); ++sale) {
        sums[sites.of_point[sale]] += residuals[sale];
        ++counts[sites.of_point[sale]];
    }
    const Moran moran = morans_i(nearest_others(sites.places, sites.tree, neighbours, workers),
                                 sums.cwiseQuotient(counts));
    return std::isfinite(moran.z) ? std::optional(moran) : std::nullopt;
}

}  // namespace

Fit fit(Sales& sales, const Options& options, Workers& workers) {
    workers.begin_stage("Building the model");
    Fit result;
    Specification& model = result.model = specify(sales, options, workers);
    const Layout layout(sales, std::move(model.terms));
    const SparseRows design = layout.design(sales, workers);
    const Evidence evidence{sales, design, sales.response, Vector::Ones(sales.size()),
                            model.options.parcel_effect};

    workers.begin_stage("Ordering the equations");
    Engine engine(layout, Observations(evidence), layout.places(sales, design), workers);
    const Hyperparameters hyperparameters(layout, engine, prior_rate(options, sales.response));
    result.names = hyperparameters.names();
    begin_search(engine);

    Mixture mixture(sales, layout);
    Residuals residuals;
    const auto add_point = [&](double weight, double noise_variance) {
        residuals = leave_one_out(evidence, engine, workers);
        mixture.add(weight, posterior_at(engine, layout, noise_variance, workers), residuals);
    };
    double noise = 0;
    if (options.inference == Inference::inla) {
        const Integration& integration =
            result.integration.emplace(integrate(engine, hyperparameters, add_point, workers));
        result.search = integration.search;
        result.hyperparameters = integration.hyperparameters.mean;
        noise = integration.noise_variance;
        if (!engine.move_to(integration.rho))
            fail(Fault::numerical, "The variances' posterior is too wide. Use --prior pc.");
        residuals = leave_one_out(evidence, engine, workers);
    } else {
        result.search = maximise(engine, {}, workers);
        if (std::ranges::all_of(layout.terms, &Term::normalised))
            result.log_likelihood = engine.log_likelihood();
        noise = engine.best_noise();
        result.hyperparameters = hyperparameters.values(noise, engine.rho());
        workers.begin_stage("Leaving each sale out");
        add_point(1, noise);
    }
    result.left_out = residuals.left_out;
    result.left_out_sd = (noise * residuals.left_out_variance).cwiseSqrt();

    workers.begin_stage("Preparing to score");
    result.posterior = mixture.finish(workers);
    result.moran = test_residuals(sales.sites, result.posterior.residual, workers);
    result.predictor = publish({sales, layout, design, engine, noise, result.posterior, residuals},
                               std::move(model.field), workers);
    return result;
}

}  // namespace hedonica::gmrf
