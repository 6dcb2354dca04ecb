#include "hedonica/gibbs/chain.hpp"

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
    for (const Covariate& own : problem.data.covariates) state_.error_sds.push_back(own.error_sd);
    censored_ =
        where(problem.priced, [&](int i) { return !problem.data.is_exact(problem.sales[i]); });
    // Chains start further apart than the posterior is wide, so that R-hat means something.
    Regression& regression = state_.regression;
    regression.noise_variance = 9 * problem.priors.noise_scale;
    for (const RandomEffect& effect : problem.priors.effects)
        regression.variances.push_back(effect.prior_scale * std::exp(state_.random.normal()));
    regression.draw_coefficients(problem.evidence(state_.cells, state_.cells.response),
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
        if (student) {  // which is a normal whose precision is gamma
            const double rate = student->df / student->trust(state_.cells.response[i] - fitted) / 2;
            sd = student->scale * std::sqrt(rate / random.gamma((student->df + 1) / 2));
        }
        state_.cells.response[i] =
            fitted + sd * random.normal_between((problem_.data.low[sale] - fitted) / sd,
                                                (problem_.data.high[sale] - fitted) / sd);
    }
    if (problem_.learns_population)
        state_.population.draw(problem_.population_sums(state_.cells), random);
    for (Imputer& imputer : imputers_) imputer.draw(state_);
    const Evidence evidence = problem_.evidence(
        state_.cells, student ? working_response(*student, state_.cells.response, state_.fitted)
                              : state_.cells.response);
    regression.draw_coefficients(evidence, problem_.priors, &random);
    regression.draw_variances(evidence, problem_.priors, random);
}

/// The sales cannot tell an error's size, so its posterior is its prior: lognormal, with an sd of
/// 15%. The paper's conditional would cross that in about n steps. Here it is an autoregression,
/// and the sweeps between draws let the rest catch up.
void Chain::draw_error_sds() {
    for (const int c : uncertain_errors(problem_)) {
        const Covariate& own = problem_.data.covariates[c];
        double& sd = state_.error_sds[c];
        const double next = own.error_sd * std::exp(0.6 * std::log(sd / own.error_sd) +
                                                    0.8 * 0.15 * state_.random.normal());
        // A classical error must leave the truth some variance.
        const Imputer& imputer =
            imputers_[std::ranges::find(problem_.latent, c) - problem_.latent.begin()];
        const double most = 0.9 * std::hypot(sd, imputer.spread(state_));
        if (own.error == Mismeasure::berkson || next < std::max(most, own.error_sd)) sd = next;
    }
}

Vector Chain::burn_in(int sweeps, Workers& workers) {
    Vector mean = Vector::Zero(state_.regression.coefficients.size());
    const int later = sweeps - sweeps / 2;
    for (int left = sweeps; left > 0; --left) {
        workers.checkpoint();
        if (left == sweeps || left == later) std::ranges::for_each(imputers_, &Imputer::adapt);
        sweep();
        if (left <= later) mean += state_.regression.coefficients / later;
    }
    return mean;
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
        trace.parameters.row(d).head(coefficients) = regression.coefficients.head(coefficients);
        trace.parameters(d, coefficients) = to_scale * std::sqrt(regression.noise_variance);
        trace.parameters.row(d).segment(coefficients + 1, effects) =
            to_vector(regression.variances).cwiseSqrt();
        for (Index at = coefficients + 1 + effects; const int c : errors)
            trace.parameters(d, at++) = state_.error_sds[c] * problem_.data.covariates[c].scale;
        const Vector step = regression.coefficients - trace.origin;
        trace.sums += step;
        trace.squares += step.cwiseAbs2();
        trace.products.noalias() += step.head(problem_.dense) * step.transpose();
        if ((d + 1) * cell_draws < (kept + 1) * draws) continue;
        state_.fitted = state_.cells.design.times(regression.coefficients);
        for (Index c = 0; c < std::ssize(cells); ++c) trace.cells(c, kept) = value_of(cells[c]);
        trace.population.add(problem_.population_sums(state_.cells), 1);
        ++kept;
    }
    return trace;
}

}  // namespace hedonica::gibbs
