#include "hedonica/hedonic/spatial_stage.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/gmrf/directions.hpp"
#include "hedonica/gmrf/laplace.hpp"
#include "hedonica/gmrf/shortcuts.hpp"
#include "hedonica/hedonic/compact.hpp"
#include "hedonica/hedonic/district_trends.hpp"
#include "hedonica/hedonic/make_predictor.hpp"
#include "hedonica/hedonic/parcel_facts.hpp"

namespace hedonica::hedonic {

namespace {

/// The penalised-complexity prior gives each sd a 1% chance of exceeding the response's own.
double prior_rate(const Options& options, const Vector& response) {
    if (options.prior == gmrf::Hyperprior::flat) return 0;
    return -std::log(0.01) / std::sqrt((response.array() - response.mean()).square().mean());
}

/// Moran's I of the sites' mean residuals, and of their mean responses.
void test_neighbours(const Sales& sales, Estimate& estimate, Workers& workers) {
    constexpr int count = 6;
    const Sites& sites = sales.sites;
    const Index n = std::ssize(sites.places);
    if (n < 2 * count) return;
    const Groups neighbours = nearest_others(sites.places, sites.tree, count, workers);
    const auto test = [&](const Vector& values) {
        Vector sums = Vector::Zero(n);
        Vector counts = Vector::Zero(n);
        for (Index sale = 0; sale < values.size(); ++sale) {
            sums[sites.of_point[sale]] += values[sale];
            ++counts[sites.of_point[sale]];
        }
        const Moran moran = morans_i(neighbours, sums.cwiseQuotient(counts));
        return std::isfinite(moran.z) ? std::optional(moran) : std::nullopt;
    };
    workers.together([&] { estimate.moran = test(estimate.posterior.residual); },
                     [&] { estimate.moran_of_prices = test(sales.response); });
}

Vector less_offsets(const Sales& sales) {
    Vector response = sales.response;
    const auto variance = [](const Vector& values) {
        return (values.array() - values.mean()).square().mean();
    };
    for (const Block& block : sales.recipe.blocks) {
        if (block.kind != Block::Kind::offset) continue;
        response -= to_vector(sales.frame.numbers[block.parts[0].index]);
        if (variance(response) < 1e4 * variance(sales.response)) continue;
        fail(Fault::formula, block.label,
             " is not on the scale of the formula's left side. For a value in currency beside "
             "log(price), write offset(log(value)).");
    }
    return response;
}

/// The sales as a regression, in which a sale at a geocoder's fallback point counts for less.
gmrf::Regression regression_of(const Sales& sales, const SparseRows& design, const Imputed& imputed,
                               const Estimate& estimate) {
    const Vector& given = estimate.given_weights;
    gmrf::Regression regression{sales, design, less_offsets(sales),
                                estimate.model.options.parcel_effect, given};
    for (int i = 0; i < sales.size() && !imputed.shared.fallbacks.empty(); ++i) {
        const double excess = imputed.shared.variance_at(sales.sites.of_point[i]);
        regression.weights[i] = 1 / (1 / given[i] + excess / std::pow(sales.pilot_sd[i], 2));
    }
    return regression;
}

/// Estimates the variances, or integrates over them, and fills in the posterior and the residuals.
/// The engine is left at the estimates. Returns σ².
double infer(gmrf::Regression& regression, gmrf::Engine& engine, const Vector& start,
             Estimate& estimate, Workers& workers) {
    const Sales& sales = regression.sales;
    const Options& options = estimate.model.options;
    const gmrf::Layout& layout = engine.layout();
    const gmrf::Hyperparameters hyperparameters(layout, engine,
                                                prior_rate(options, sales.response));
    estimate.names = hyperparameters.names();
    gmrf::Laplace laplace(regression, engine, options.noise, workers);
    initialise_search(
        engine, start.size() > 0 ? start : start_without_smooths(engine, regression, workers));
    if (options.inference == gmrf::Inference::mode || options.noise == gmrf::Noise::student)
        estimate.search = maximise(engine, {}, laplace, workers);
    estimate.student = laplace.student();

    gmrf::Mixture mixture(sales, layout, {regression.weights, estimate.student});
    const auto update_residuals = [&] {
        impose_directions(sales.recipe, layout, engine, workers);
        estimate.residuals = laplace.residuals();
    };
    const auto add_point = [&](double weight, double noise_variance) {
        update_residuals();
        mixture.add(weight, posterior_at(engine, layout, noise_variance, workers),
                    estimate.residuals);
    };
    double noise = laplace.variance();
    if (options.inference == gmrf::Inference::inla) {
        const gmrf::Integration& integration =
            estimate.integration.emplace(integrate(engine, hyperparameters, add_point, workers));
        estimate.search = integration.search;
        estimate.hyperparameters = integration.hyperparameters.mean;
        noise = integration.noise_variance;
        if (!engine.move_to(integration.rho))
            fail(Fault::numerical, "The variances' posterior is too wide. Use --prior pc.");
        update_residuals();
    } else {
        if (!estimate.student && std::ranges::all_of(layout.terms, &gmrf::Term::normalised))
            estimate.log_likelihood = engine.log_likelihood();
        estimate.hyperparameters = hyperparameters.values(noise, engine.rho());
        workers.begin_stage("Leaving each sale out");
        add_point(1, noise);
    }
    workers.begin_stage("Preparing to score");
    estimate.posterior = mixture.finish(workers);
    return noise;
}

/// The engine's σ is that of a sale of typical weight, and for Student noise that of the working
/// response. The user expects that of weight one, and the scale of the t distribution.
void rescale_noise(double noise_variance, double weight_unit, Estimate& estimate) {
    const double factor =
        (estimate.student ? estimate.student->scale / std::sqrt(noise_variance) : 1) /
        std::sqrt(weight_unit);
    estimate.hyperparameters[0] *= factor;
    if (!estimate.integration) return;
    gmrf::Marginals& marginals = estimate.integration->hyperparameters;
    marginals.mean[0] *= factor;
    marginals.sd[0] *= factor;
    for (Vector& quantile : marginals.quantiles) quantile[0] *= factor;
}

/// Each sale's leave-one-out value without the price trend.
Vector detrended_values(const gmrf::Solution& solution, Workers& workers) {
    const Recipe& recipe = solution.sales.recipe;
    const gmrf::Layout& layout = solution.layout;
    Vector trend = Vector::Zero(layout.size());
    for (std::size_t t = 0; t < layout.terms.size(); ++t) {
        const gmrf::Term& term = layout.terms[t];
        if (term.block == gmrf::Term::field || !recipe.follows_time(recipe.blocks[term.block]))
            continue;
        trend.segment(layout.first[t], term.size()) =
            solution.engine.mean().segment(layout.first[t], term.size());
    }
    const gmrf::Residuals& residuals = solution.residuals;
    const Vector error =
        residuals.left_out.array().isNaN().select(residuals.in_sample, residuals.left_out);
    return solution.sales.response - error - solution.design.times(trend, workers);
}

HeldOut held_out_errors(const gmrf::Solution& solution, const Vector& weights,
                        const Vector& given_weights, Workers& workers) {
    const Vector& variance = solution.residuals.left_out_variance;
    return {solution.residuals.left_out, (solution.noise_variance * variance).cwiseSqrt(),
            (weights.cwiseInverse() - given_weights.cwiseInverse()).cwiseQuotient(variance),
            detrended_values(solution, workers)};
}

}  // namespace

Estimate fit_spatial_model(Sales& sales, const Imputed& imputed, const Options& options,
                           Workers& workers) {
    workers.begin_stage("Building the model");
    Estimate estimate;
    estimate.model = specify(sales, options, workers);
    const gmrf::Layout layout(sales, std::move(estimate.model.terms));
    const SparseRows design = layout.design(sales, workers);

    // Weights are scaled so that σ² is the mean variance of the sales' noise.
    estimate.given_weights =
        sales.weights.empty() ? Vector::Ones(sales.size()) : to_vector(sales.weights);
    const double weight_unit = estimate.given_weights.cwiseInverse().mean();
    estimate.given_weights *= weight_unit;
    gmrf::Regression regression = regression_of(sales, design, imputed, estimate);
    imputation::Model imputation = imputed.blanks.model;
    const Vector start = weigh_incomplete_sales(sales, imputed.blanks.own_donor, layout, regression,
                                                imputation, options.exact, workers);
    estimate.weights = regression.weights / weight_unit;

    workers.begin_stage("Ordering the equations");
    gmrf::Engine engine(layout, gmrf::Observations(regression), layout.places(sales, design),
                        workers);
    if (options.exact) engine.disable_shortcuts();
    const double noise = infer(regression, engine, start, estimate, workers);
    rescale_noise(noise, weight_unit, estimate);
    if (const std::optional<Student>& student = estimate.student) {
        estimate.trust = estimate.posterior.residual.binaryExpr(
            regression.weights,
            [&](double r, double w) { return student->robust_weight(r * std::sqrt(w)); });
    }
    test_neighbours(sales, estimate, workers);

    const gmrf::Solution solution{
        sales, layout, design, engine, noise, estimate.posterior, estimate.residuals};
    estimate.held_out =
        held_out_errors(solution, regression.weights, estimate.given_weights, workers);
    Predictor& predictor = estimate.predictor =
        make_predictor(solution, std::move(estimate.model.field), workers);
    predictor.imputation = std::move(imputation);
    predictor.facts = learn_parcel_facts(sales, imputed.shared, estimate.residuals, predictor);
    if (predictor.timeline.districts.size() > 1)
        predictor.timeline.own_trends =
            own_trends(sales, estimate.held_out.error, estimate.held_out.sd);
    estimate.can_be_compact = !options.exact && can_be_compact(predictor, design, layout.head,
                                                               estimate.posterior.tail_covariance);
    return estimate;
}

}  // namespace hedonica::hedonic
