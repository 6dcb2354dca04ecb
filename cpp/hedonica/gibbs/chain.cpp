#include "hedonica/gibbs/chain.hpp"

#include "hedonica/linalg/matrix_ops.hpp"

namespace hedonica::gibbs {

std::vector<int> uncertain_errors(const Problem& problem) {
    return where(std::ssize(problem.data.covariates), [&](int c) {
        return !problem.exact_errors && problem.data.covariates[c].error != Mismeasure::none;
    });
}

Chain::Chain(const Problem& problem, const Random& random)
    : problem_(problem),
      state_{problem.start, {}, PopulationDraw(problem.data.population), {}, random} {
    for (const int covariate : problem.latent)
        imputers_.emplace_back(problem, covariate, problem.sales, problem.start.rows, false);
    for (const Covariate& covariate : problem.data.covariates)
        state_.error_sds.push_back(covariate.error_sd);
    censored_ =
        where(problem.priced, [&](int i) { return !problem.data.is_exact(problem.sales[i]); });
    // Chains start further apart than the posterior is wide, so that R-hat means something.
    Regression& regression = state_.regression;
    regression.noise_variance = 9 * problem.priors.noise_scale;
    for (const RandomEffect& effect : problem.priors.effects)
        regression.variances.push_back(effect.prior_scale * std::exp(state_.random.normal()));
    regression.draw_coefficients(problem.regression_sums(state_.cells, state_.cells.response),
                                 problem.priors, &state_.random);
    regression.noise_variance = problem.priors.noise_scale * std::exp(state_.random.normal());
}

/// A sale with no price says nothing about the regression, so its price is not part of the state.
void Chain::sweep() {
    Regression& regression = state_.regression;
    Random& random = state_.random;
    state_.fitted = state_.cells.design.times(regression.coefficients);
    const auto& student = problem_.student;
    double sd = std::sqrt(regression.noise_variance);
    for (const int i : censored_) {
        const int sale = problem_.sales[i];
        const double fitted = state_.fitted[i];
        if (student) {  // Student's t is a normal whose precision is gamma
            const double rate =
                student->df / student->robust_weight(state_.cells.response[i] - fitted) / 2;
            sd = student->scale * std::sqrt(rate / random.gamma((student->df + 1) / 2));
        }
        state_.cells.response[i] =
            fitted + sd * random.normal_between((problem_.data.low[sale] - fitted) / sd,
                                                (problem_.data.high[sale] - fitted) / sd);
    }
    if (problem_.learns_population)
        state_.population.draw(problem_.population_sums(state_.cells), random);
    for (Imputer& imputer : imputers_) imputer.draw(state_);
    const RegressionSums sums = problem_.regression_sums(
        state_.cells, student ? working_response(*student, state_.cells.response, state_.fitted)
                              : state_.cells.response);
    regression.draw_coefficients(sums, problem_.priors, &random);
    regression.draw_variances(sums, problem_.priors, random);
}

/// The sales do not identify an error's sd, so its posterior is its prior: lognormal, with an sd of
/// 15%. The paper's conditional would take about n sweeps to cross that range. Here the sd follows
/// an autoregression, and the other unknowns adjust to it in the sweeps between draws.
void Chain::draw_error_sds() {
    for (const int c : uncertain_errors(problem_)) {
        const Covariate& covariate = problem_.data.covariates[c];
        double& sd = state_.error_sds[c];
        const double next = covariate.error_sd * std::exp(0.6 * std::log(sd / covariate.error_sd) +
                                                          0.8 * 0.15 * state_.random.normal());
        // A classical error must leave the truth some variance.
        const Imputer& imputer =
            imputers_[std::ranges::find(problem_.latent, c) - problem_.latent.begin()];
        const double most = 0.9 * std::hypot(sd, imputer.spread(state_));
        if (covariate.error == Mismeasure::berkson || next < std::max(most, covariate.error_sd))
            sd = next;
    }
}

Vector Chain::burn_in(int sweeps, Workers& workers) {
    Vector sums = Vector::Zero(state_.regression.coefficients.size());
    const int later = sweeps - sweeps / 2;
    for (int left = sweeps; left > 0; --left) {
        workers.checkpoint();
        if (left == sweeps || left == later) std::ranges::for_each(imputers_, &Imputer::adapt);
        sweep();
        if (left <= later) sums += state_.regression.coefficients;
    }
    return vector_of(sums.size(), [&](Index j) { return later > 0 ? sums[j] / later : 0; });
}

double Chain::value_of(const Cell& cell) {
    const Augmented& now = state_.cells;
    if (cell.covariate >= 0) {
        const auto& levels = now.rows.levels[cell.covariate];
        return levels.empty() ? now.rows.numbers[cell.covariate][cell.sale] : levels[cell.sale];
    }
    if (cell.sale < problem_.priced) return now.response[cell.sale];
    const auto& student = problem_.student;
    const double sd =
        student ? student->scale * std::sqrt(student->df / 2 / state_.random.gamma(student->df / 2))
                : std::sqrt(state_.regression.noise_variance);
    return state_.fitted[cell.sale] + sd * state_.random.normal();
}

Trace Chain::sample(Index draws, int thin, Index coefficients, std::span<const Cell> cells,
                    Index cell_draws, Workers& workers) {
    const Regression& regression = state_.regression;
    const Index k = regression.coefficients.size();
    const Index effects = std::ssize(regression.variances);
    const std::vector<int> errors = uncertain_errors(problem_);
    const auto& student = problem_.student;
    const double to_scale = student ? student->scale / std::sqrt(student->working_variance()) : 1;
    Trace trace{Matrix(draws, coefficients + 1 + effects + std::ssize(errors)),
                regression.coefficients,
                Vector::Zero(k),
                Vector::Zero(k),
                Matrix::Zero(problem_.dense, k),
                RowMatrix(std::ssize(cells), cell_draws),
                no_sums(problem_.data.population)};
    for (Index d = 0, kept = 0; d < draws; ++d) {
        draw_error_sds();
        for (int step = 0; step < thin; ++step) {
            workers.checkpoint();
            sweep();
        }
        Index at = 0;
        for (; at < coefficients; ++at) trace.parameters(d, at) = regression.coefficients[at];
        trace.parameters(d, at++) = to_scale * std::sqrt(regression.noise_variance);
        for (const double variance : regression.variances)
            trace.parameters(d, at++) = std::sqrt(variance);
        for (const int c : errors)
            trace.parameters(d, at++) = state_.error_sds[c] * problem_.data.covariates[c].scale;
        const Vector step = regression.coefficients - trace.origin;
        trace.sums += step;
        for (Index j = 0; j < k; ++j) trace.squares[j] += step[j] * step[j];
        add_outer(trace.products, 1, step, step);
        if ((d + 1) * cell_draws < (kept + 1) * draws) continue;
        state_.fitted = state_.cells.design.times(regression.coefficients);
        for (Index c = 0; c < std::ssize(cells); ++c) trace.cells(c, kept) = value_of(cells[c]);
        trace.population.add(problem_.population_sums(state_.cells), 1);
        ++kept;
    }
    return trace;
}

}  // namespace hedonica::gibbs
