#include "hedonica/hedonic/fit.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/calibration/centre.hpp"
#include "hedonica/gmrf/directions.hpp"
#include "hedonica/gmrf/laplace.hpp"
#include "hedonica/gmrf/shortcuts.hpp"
#include "hedonica/hedonic/calibrate.hpp"
#include "hedonica/hedonic/compact.hpp"
#include "hedonica/hedonic/district_trends.hpp"
#include "hedonica/hedonic/make_predictor.hpp"
#include "hedonica/hedonic/parcel_facts.hpp"
#include "hedonica/hedonic/tree_stage.hpp"

namespace hedonica::hedonic {

namespace {

/// The penalised-complexity prior gives each sd a 1% chance of exceeding the response's own.
double prior_rate(const Options& options, const Vector& response) {
    if (options.prior == gmrf::Hyperprior::flat) return 0;
    return -std::log(0.01) / std::sqrt((response.array() - response.mean()).square().mean());
}

/// Moran's I of the sites' mean residuals, and of their mean responses.
void test_neighbours(const Sales& sales, Fit& result, Workers& workers) {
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
    workers.together([&] { result.moran = test(result.posterior.residual); },
                     [&] { result.moran_of_prices = test(sales.response); });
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

/// Each sale's leave-one-out value without the price trend.
Vector levels_of(const gmrf::Regression& regression, const gmrf::Layout& layout,
                 const gmrf::Engine& engine, const gmrf::Residuals& residuals, Workers& workers) {
    const Recipe& recipe = regression.sales.recipe;
    Vector trend = Vector::Zero(layout.size());
    for (std::size_t t = 0; t < layout.terms.size(); ++t) {
        const gmrf::Term& term = layout.terms[t];
        if (term.block == gmrf::Term::field || !recipe.follows_time(recipe.blocks[term.block]))
            continue;
        trend.segment(layout.first[t], term.size()) =
            engine.mean().segment(layout.first[t], term.size());
    }
    const Vector error =
        residuals.left_out.array().isNaN().select(residuals.within, residuals.left_out);
    return regression.sales.response - error - regression.design.times(trend, workers);
}

/// The engine's σ is that of a sale of typical weight, and for Student noise that of the working
/// response. The user expects that of weight one, and the t's own scale.
void rescale_noise(double factor, Fit& result) {
    result.hyperparameters[0] *= factor;
    if (!result.integration) return;
    gmrf::Marginals& found = result.integration->hyperparameters;
    for (Vector* column :
         {&found.mean, &found.sd, &found.quantiles[0], &found.quantiles[1], &found.quantiles[2]})
        (*column)[0] *= factor;
}

/// Makes the fit's errors those of the whole model. `from_unknowns` is the share of each one's
/// variance that its blanks and its place add, which the trees leave as it is.
void add_trees(const Sales& sales, const gmrf::Residuals& residuals, Vector weights,
               Vector& from_unknowns, Fit& result, Workers& workers) {
    Predictor& predictor = result.predictor;
    result.left_out_before_trees = result.left_out +=
        resale_adjustment(sales, predictor, residuals);
    if (result.student) weights.array() *= result.trust.array();
    trees::Learnt learnt = grow_trees(sales, predictor, residuals, result.left_out, weights,
                                      result.model.options.seed, workers);
    if (learnt.model.empty()) {
        result.model.notes.emplace_back(
            "Trees do not make the held-out errors smaller, so the model has none.");
        return;
    }
    predictor.trees = std::move(learnt.model);
    result.tree_shares = learnt.shares;
    result.left_out -= learnt.held_out;
    const Vector recalled = learnt.in_sample - learnt.held_out;
    for (int p = 0; p < sales.parcels.size(); ++p) {
        const std::span<const int> own = sales.parcels[p];
        if (!sales.ids[p].empty())
            predictor.own_sales.from_trees.push_back(
                recalled.segment(own[0], std::ssize(own)).mean());
    }
    const Eigen::ArrayXd kept =
        from_unknowns.array() + (1 - from_unknowns.array()) * learnt.error_ratios.array().square();
    result.left_out_sd.array() *= kept.sqrt();
    from_unknowns.array() /= kept;
}

}  // namespace

Fit fit(Sales& sales, const Prepared& prepared, const Options& options, Workers& workers) {
    workers.begin_stage("Building the model");
    Fit result;
    if (options.trees) add_resale_discount(sales);
    Specification& model = result.model = specify(sales, options, workers);
    const gmrf::Layout layout(sales, std::move(model.terms));
    const SparseRows design = layout.design(sales, workers);
    // Weights are scaled so that σ² is the mean variance of the sales' noise.
    Vector given = Vector::Ones(sales.size());
    if (!sales.weights.empty()) given = to_vector(sales.weights);
    const double unit = given.cwiseInverse().mean();
    given *= unit;
    gmrf::Regression regression{sales, design, less_offsets(sales), model.options.parcel_effect,
                                given};
    for (int i = 0; i < sales.size() && !prepared.shared.fallbacks.empty(); ++i) {
        const double more = prepared.shared.variance_at(sales.sites.of_point[i]);
        regression.weights[i] = 1 / (1 / given[i] + more / std::pow(sales.pilot_sd[i], 2));
    }
    imputation::Model blanks = prepared.imputed.model;
    const Vector start = weigh_incomplete_sales(sales, prepared.imputed.own_donor, layout,
                                                regression, blanks, options.exact, workers);
    result.weights = regression.weights / unit;

    workers.begin_stage("Ordering the equations");
    gmrf::Engine engine(layout, gmrf::Observations(regression), layout.places(sales, design),
                        workers);
    if (options.exact) engine.disable_shortcuts();
    const gmrf::Hyperparameters hyperparameters(layout, engine,
                                                prior_rate(options, sales.response));
    result.names = hyperparameters.names();
    gmrf::Laplace laplace(regression, engine, options.noise, workers);
    begin_search(engine,
                 start.size() > 0 ? start : start_without_smooths(engine, regression, workers));
    if (options.inference == gmrf::Inference::mode || options.noise == gmrf::Noise::student)
        result.search = maximise(engine, {}, laplace, workers);
    const std::optional<Student>& student = result.student = laplace.student();

    gmrf::Mixture mixture(sales, layout, {regression.weights, student});
    gmrf::Residuals residuals;
    const auto add_point = [&](double weight, double noise_variance) {
        impose_directions(sales.recipe, layout, engine, workers);
        residuals = laplace.residuals();
        mixture.add(weight, posterior_at(engine, layout, noise_variance, workers), residuals);
    };
    double noise = laplace.variance();
    if (options.inference == gmrf::Inference::inla) {
        const gmrf::Integration& integration =
            result.integration.emplace(integrate(engine, hyperparameters, add_point, workers));
        result.search = integration.search;
        result.hyperparameters = integration.hyperparameters.mean;
        noise = integration.noise_variance;
        if (!engine.move_to(integration.rho))
            fail(Fault::numerical, "The variances' posterior is too wide. Use --prior pc.");
        impose_directions(sales.recipe, layout, engine, workers);
        residuals = laplace.residuals();
    } else {
        if (!student && std::ranges::all_of(layout.terms, &gmrf::Term::normalised))
            result.log_likelihood = engine.log_likelihood();
        result.hyperparameters = hyperparameters.values(noise, engine.rho());
        workers.begin_stage("Leaving each sale out");
        add_point(1, noise);
    }

    workers.begin_stage("Preparing to score");
    result.posterior = mixture.finish(workers);
    rescale_noise((student ? student->scale / std::sqrt(noise) : 1) / std::sqrt(unit), result);
    if (student) {
        result.trust = result.posterior.residual.binaryExpr(
            regression.weights,
            [&](double r, double w) { return student->trust(r * std::sqrt(w)); });
    }
    test_neighbours(sales, result, workers);
    Predictor& predictor = result.predictor =
        make_predictor({sales, layout, design, engine, noise, result.posterior, residuals},
                       std::move(model.field), workers);
    predictor.imputation = std::move(blanks);
    predictor.facts = learn_parcel_facts(sales, prepared.shared, residuals, predictor);
    result.left_out = residuals.left_out;
    result.left_out_sd = (noise * residuals.left_out_variance).cwiseSqrt();
    if (predictor.timeline.districts.size() > 1)
        predictor.timeline.own_trends = own_trends(sales, result.left_out, result.left_out_sd);
    Vector from_unknowns = (regression.weights.cwiseInverse() - given.cwiseInverse())
                               .cwiseQuotient(residuals.left_out_variance);
    if (options.trees) add_trees(sales, residuals, given, from_unknowns, result, workers);
    if (options.intervals == Intervals::calibrated) {
        const Vector levels = levels_of(regression, layout, engine, residuals, workers) -
                              resale_adjustment(sales, predictor, residuals);
        const auto [calibrated, sizes] =
            calibrate(sales, options, result.left_out.cwiseQuotient(result.left_out_sd), levels,
                      from_unknowns, workers);
        predictor.calibration = calibrated;
        result.left_out_sd.array() *= sizes.array();
        result.calibrated = !calibrated.quantiles.knots.empty();
        if (result.calibrated && sales.recipe.log_price)
            predictor.calibration.centre = calibration::calibrate_centre(
                calibrated.quantiles, result.left_out, result.left_out_sd);
        const double freedom = sales.size() - result.posterior.criteria.dic_parameters;
        if (!result.calibrated && !result.integration && freedom < 100)
            predictor.calibration.quantiles = student_curve(std::max(freedom, 2.0));
    }
    if (!options.exact &&
        can_be_compact(predictor, design, layout.head, result.posterior.tail_covariance))
        make_compact(predictor);
    return result;
}

}  // namespace hedonica::hedonic
