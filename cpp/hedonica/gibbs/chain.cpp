#include "hedonica/gibbs/chain.hpp"

namespace hedonica::gibbs {

Chain::Chain(const Problem& problem, const Random& random)
    : problem_(problem),
      state_{problem.start, {}, PopulationDraw(problem.data.population), {}, random} {
    for (const int covariate : problem.latent) imputers_.emplace_back(problem, covariate);
    censored_ =
        where(problem.priced, [&](int i) { return !problem.data.is_exact(problem.sales[i]); });
    // Chains start further apart than the posterior is wide, so that R-hat means something.
    Regression& regression = state_.regression;
    regression.noise_variance = 9 * problem.priors.noise_scale;
    for (const RandomEffect& effect : problem.priors.effects)
        regression.variances.push_back(effect.prior_scale * std::exp(state_.random.normal()));
    regression.draw_coefficients(problem.evidence(state_.cells), problem.priors, &state_.random);
    regression.noise_variance = problem.priors.noise_scale * std::exp(state_.random.normal());
}

/// A sale with no price says nothing about the regression, so its price is not part of the state.
void Chain::sweep() {
    Regression& regression = state_.regression;
    Random& random = state_.random;
    state_.fitted = state_.cells.design.times(regression.coefficients);
    const double sd = std::sqrt(regression.noise_variance);
    for (const int i : censored_) {
        const int sale = problem_.sales[i];
        const double fitted = state_.fitted[i];
        state_.cells.response[i] =
            fitted + sd * random.normal_between((problem_.data.low[sale] - fitted) / sd,
                                                (problem_.data.high[sale] - fitted) / sd);
    }
    if (problem_.learns_population)
        state_.population.draw(problem_.population_sums(state_.cells), random);
    for (Imputer& imputer : imputers_) imputer.draw(state_);
    const Evidence evidence = problem_.evidence(state_.cells);
    regression.draw_coefficients(evidence, problem_.priors, &random);
    regression.draw_variances(evidence, problem_.priors, random);
}

double Chain::value_of(const Cell& cell) {
    const Augmented& now = state_.cells;
    if (cell.covariate >= 0) {
        const auto& levels = now.rows.levels[cell.covariate];
        return levels.empty() ? now.rows.numbers[cell.covariate][cell.sale] : levels[cell.sale];
    }
    if (cell.sale < problem_.priced) return now.response[cell.sale];
    return state_.fitted[cell.sale] +
           std::sqrt(state_.regression.noise_variance) * state_.random.normal();
}

Trace Chain::sample(Index draws, int thin, Index coefficients, std::span<const Cell> cells,
                    Index cell_draws, Workers& workers) {
    const Regression& regression = state_.regression;
    const Index k = regression.coefficients.size();
    const Index effects = std::ssize(regression.variances);
    Trace trace{Matrix(draws, coefficients + 1 + effects),
                regression.coefficients,
                Vector::Zero(k),
                Vector::Zero(k),
                Matrix::Zero(problem_.dense, k),
                RowMatrix(std::ssize(cells), cell_draws),
                no_sums(problem_.data.population)};
    for (Index d = 0, kept = 0; d < draws; ++d) {
        for (int step = 0; step < thin; ++step) {
            workers.checkpoint();
            sweep();
        }
        trace.parameters.row(d).head(coefficients) = regression.coefficients.head(coefficients);
        trace.parameters(d, coefficients) = std::sqrt(regression.noise_variance);
        trace.parameters.row(d).tail(effects) = to_vector(regression.variances).cwiseSqrt();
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
