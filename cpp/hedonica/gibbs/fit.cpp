#include "hedonica/gibbs/fit.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/base/order.hpp"
#include "hedonica/base/statistics.hpp"
#include "hedonica/design/linear_model.hpp"
#include "hedonica/gibbs/burn_in.hpp"
#include "hedonica/linalg/dense.hpp"
#include "hedonica/linalg/matrix_ops.hpp"

namespace hedonica::gibbs {

namespace {

constexpr Index most_traced_effects = 300;
/// 4 GB of draws.
constexpr Index most_numbers = 500'000'000;

std::vector<Cell> latent_cells(const Problem& problem) {
    const IncompleteSales& data = problem.data;
    const std::vector<int> order = ascending_order(to_list(vector_of(
        std::ssize(problem.sales), [&](Index i) { return data.sales.rows[problem.sales[i]]; })));
    std::vector<Cell> cells;
    for (const int i : order) {
        if (!data.is_exact(problem.sales[i])) cells.push_back({-1, i});
        for (const int c : problem.latent) {
            if (data.is_latent(c, problem.sales[i])) cells.push_back({c, i});
        }
    }
    return cells;
}

/// Sets a cell's row of `Imputations::summaries`.
void summarise_cell(std::vector<double> draws, const Covariate* discrete, double* summary) {
    std::ranges::sort(draws);
    const auto count = static_cast<double>(draws.size());
    summary[4] = summary[5] = not_a_number;
    if (discrete != nullptr) {
        Index most = 0;  // the longest run of one level
        for (Index i = 0, run = 0; i < std::ssize(draws); ++i) {
            run = i > 0 && draws[i] == draws[i - 1] ? run + 1 : 1;
            if (run > most) most = run, summary[4] = draws[i];
        }
        summary[5] = static_cast<double>(most) / count;
        for (double& level : draws) level = discrete->numbers[static_cast<int>(level)];
    }
    const auto at = [&](double share) { return draws[static_cast<std::size_t>(share * count)]; };
    const double mean = to_vector(draws).sum() / count;
    const Vector centred = vector_of(std::ssize(draws), [&](Index d) { return draws[d] - mean; });
    summary[0] = discrete != nullptr ? discrete->numbers[static_cast<int>(summary[4])] : at(0.5);
    summary[1] = std::sqrt(centred.dot(centred) / (count - 1));
    summary[2] = at(0.025);
    summary[3] = at(0.975);
}

Imputations summarise_cells(const Problem& problem, const std::vector<Cell>& cells,
                            const std::vector<Trace>& traces, Index kept, Workers& workers) {
    const IncompleteSales& data = problem.data;
    const Recipe& recipe = data.sales.recipe;
    const Index n = std::ssize(cells);
    Imputations imputations{std::vector<int>(n), std::vector<int>(n), std::vector<int>(n),
                            RowMatrix(n, 6), RowMatrix(n, kept)};
    workers.ranges(n, 256, [&](Index begin, Index end) {
        for (Index c = begin; c < end; ++c) {
            const int covariate = cells[c].covariate;
            const int sale = problem.sales[cells[c].sale];
            const Covariate* variable = covariate < 0 ? nullptr : &data.covariates[covariate];
            const Index each = traces[0].cells.cols();
            std::vector<double> draws(each * traces.size());
            for (std::size_t k = 0; k < traces.size(); ++k)
                std::copy_n(&traces[k].cells(c, 0), each, &draws[k * each]);
            if (variable == nullptr && recipe.log_price)
                std::ranges::transform(draws, draws.begin(), [](double y) { return std::exp(y); });
            for (Index d = 0; d < kept; ++d)
                imputations.draws(c, d) = draws[(d + 1) * std::ssize(draws) / kept - 1];
            summarise_cell(std::move(draws),
                           variable != nullptr && variable->discrete ? variable : nullptr,
                           &imputations.summaries(c, 0));
            const bool missing =
                variable == nullptr ? data.is_unpriced(sale) : data.missing[covariate][sale];
            imputations.row[c] = data.sales.rows[sale];
            imputations.column[c] = variable == nullptr ? recipe.price : variable->column;
            imputations.gap[c] = static_cast<int>(missing               ? Gap::missing
                                                  : variable == nullptr ? Gap::censored
                                                                        : Gap::mismeasured);
        }
    });
    return imputations;
}

Predictor make_predictor(const Problem& problem, const std::vector<Trace>& traces,
                         const Matrix& sds) {
    const Index k = problem.columns.size();
    const auto each = static_cast<double>(traces[0].parameters.rows());
    const auto chains = static_cast<double>(traces.size());
    Vector mean = Vector::Zero(k);
    for (const Trace& trace : traces) {
        for (Index j = 0; j < k; ++j) mean[j] += (trace.origin[j] + trace.sums[j] / each) / chains;
    }
    Matrix covariance = Matrix::Zero(problem.dense, k);
    Vector variance = Vector::Zero(k);
    CrossProducts population = no_sums(problem.data.population);
    for (const Trace& trace : traces) {
        const Vector shift = vector_of(k, [&](Index j) { return trace.sums[j] / each; });
        const Vector apart =
            vector_of(k, [&](Index j) { return trace.origin[j] + shift[j] - mean[j]; });
        add_block(covariance, 0, 0, 1 / (each * chains), trace.products);
        add_outer(covariance, -1 / chains, shift, shift);
        add_outer(covariance, 1 / chains, apart, apart);
        for (Index j = 0; j < k; ++j)
            variance[j] +=
                (trace.squares[j] / each - shift[j] * shift[j] + apart[j] * apart[j]) / chains;
        population.add(trace.population, 1 / (chains * static_cast<double>(trace.cells.cols())));
    }
    const auto& effects = problem.priors.effects;
    const Vector variances = vector_of(sds.cols(), [&](Index j) {
        return dot_product(&sds(0, j), &sds(0, j), sds.rows()) / (each * chains);
    });
    const Recipe& recipe = problem.data.sales.recipe;
    Predictor fitted{variances[0],
                     usual_step_variance(recipe, problem.data.sales.response.mean()),
                     std::vector<double>(recipe.factors.size()),
                     problem.columns.columns,
                     static_cast<int>(problem.dense),
                     to_list(mean),
                     flatten(covariance),
                     to_list(variance),
                     problem.data.covariates,
                     problem.data.population};
    for (Index e = 0; e < std::ssize(effects); ++e)
        (effects[e].factor < 0 ? fitted.step_variance : fitted.group_variance[effects[e].factor]) =
            variances[e + 1];
    set_population_means(population, fitted);
    if (const auto& student = problem.student) {
        fitted.freedom = student->df;
        fitted.noise_variance *= student->df / (student->df - 2);
    }
    for (const Covariate& covariate : fitted.covariates) {
        if (problem.data.observed_cells) fitted.shapes.push_back(covariate.shape);
    }
    return fitted;
}

}  // namespace

Fit fit(IncompleteSales& data, const Options& options, Workers& workers) {
    workers.begin_stage("Summing the complete sales");
    Problem problem(data, options, workers);
    const Index fixed = problem.priors.fixed;
    const std::vector<int> errors = uncertain_errors(problem);
    const Index sds = 1 + std::ssize(problem.priors.effects) + std::ssize(errors);
    const Index traced =
        problem.columns.size() - fixed <= most_traced_effects ? problem.columns.size() : fixed;
    const std::vector<Cell> cells = latent_cells(problem);
    // However long the chains, a cell's summary rests on a few hundred evenly spaced draws.
    const Index wanted = std::max<Index>(
        options.imputations, std::clamp<Index>(20'000'000 / (1 + std::ssize(cells)), 40, 400));
    const Index cell_draws =
        std::min<Index>(options.draws, (wanted + options.chains - 1) / options.chains);
    if (options.chains * ((traced + sds) * options.draws + cell_draws * std::ssize(cells)) >
        most_numbers)
        fail(Fault::option,
             "The draws would take over 4 GB. Give fewer --draws, --chains or --imputations, and "
             "use --thin to run longer.");

    std::deque<Chain> chains;
    for (int c = 0; c < options.chains; ++c) chains.emplace_back(problem, Random(options.seed, c));
    workers.begin_stage("Burning in");
    burn_in(problem, chains, options, workers);

    Fit result{{},
               problem.columns.labels,
               problem.priors,
               problem.dropped,
               Matrix(Index{options.chains} * options.draws, traced + sds),
               {},
               options.thin.value_or(errors.empty() ? 1 : 4),
               false,
               {}};
    const Matrix uncentre =
        uncentring(data.sales.recipe, std::span(problem.columns.columns).first(fixed));
    std::vector<Trace> traces(options.chains);
    for (;; result.thin *= 4) {
        workers.begin_stage(result.thin == 1
                                ? "Sampling"
                                : concat("Sampling, and keeping one draw in ", result.thin));
        workers.each(options.chains, [&](Index c) {
            traces[c] =
                chains[c].sample(options.draws, result.thin, traced, cells, cell_draws, workers);
            set_block(result.draws, c * options.draws, 0, traces[c].parameters);
        });
        if (!all_finite(result.draws))
            fail(Fault::numerical,
                 "The sampler diverged. Remove terms that the sales say little about.");
        const Index rows = result.draws.rows();
        const Matrix uncentred =
            product(copy_block(result.draws, 0, 0, rows, fixed), uncentre.transpose());
        set_block(result.draws, 0, 0, uncentred);
        Matrix watched(rows, fixed + sds);
        set_block(watched, 0, 0, uncentred);
        set_block(watched, 0, fixed, copy_block(result.draws, 0, traced, rows, sds));
        result.diagnostics = diagnose(watched, options.chains, workers);
        result.converged = std::ranges::all_of(result.diagnostics, &Diagnostics::is_good);
        // Thinning cannot make up for too few draws.
        if (result.converged || options.thin || result.thin >= 16 || result.draws.rows() < 800)
            break;
    }
    workers.begin_stage("Summarising");
    result.predictor = make_predictor(
        problem, traces, copy_block(result.draws, 0, traced, result.draws.rows(), sds));
    for (const int c : errors) result.uncertain_columns.push_back(data.covariates[c].column);
    for (const int c : problem.latent) {
        if (!problem.tilts[c].empty()) result.tilted_columns.push_back(data.covariates[c].column);
    }
    result.imputations = summarise_cells(problem, cells, traces, options.imputations, workers);
    return result;
}

}  // namespace hedonica::gibbs
