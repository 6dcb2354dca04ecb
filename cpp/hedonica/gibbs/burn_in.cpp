#include "hedonica/gibbs/burn_in.hpp"

#include "hedonica/linalg/matrix_ops.hpp"

namespace hedonica::gibbs {

namespace {

constexpr Index fewest_complete = 200;

/// The maximum-likelihood Student's t, and its likelihood-ratio statistic against the normal.
std::pair<Student, double> fit_tails(const Vector& residuals) {
    const Index n = residuals.size();
    const Vector squares = vector_of(n, [&](Index i) { return residuals[i] * residuals[i]; });
    const double variance = squares.sum() / static_cast<double>(n);
    const Eigen::ArrayXd as_array = residuals;
    const double normal =
        -static_cast<double>(squares.size()) * (std::log(2 * std::numbers::pi * variance) + 1) / 2;
    double squared_scale = variance;
    const auto at = [&](double df) {
        for (int step = 0; step < 6; ++step) {  // EM, from the last ν's answer
            const Vector weights = vector_of(
                n, [&](Index i) { return squared_scale / (df * squared_scale + squares[i]); });
            squared_scale = weights.dot(squares) / weights.sum();
        }
        const Student student{df, std::sqrt(squared_scale)};
        return std::pair(student, 2 * (student.log_density(as_array).sum() - normal));
    };
    auto best = at(6);
    for (const double factor : {4.0, 2.0, 1.4, 1.2, 1.1, 1.05, 1.02}) {
        const double df = best.first.df;
        for (const double other : {std::max(df / factor, 2.5), df * factor}) {
            if (const auto trial = at(other); trial.second > best.second) best = trial;
        }
    }
    return best;
}

/// Estimates the Student noise from one draw's residuals: those of a sample of the complete sales,
/// and of the same share of the incomplete ones.
void learn_noise(Problem& problem, const Augmented& sample, const State& state, Noise wanted) {
    const Vector& coefficients = state.regression.coefficients;
    std::vector<double> residuals = to_list(sample.response - sample.design.times(coefficients));
    const Vector others = state.cells.response - state.cells.design.times(coefficients);
    const Index stride = residuals.empty() ? problem.priced / 20'000 + 1
                                           : std::ssize(problem.complete) / std::ssize(residuals);
    // Imputed cells absorb part of an outlying price, so their sales are used only if the complete
    // ones are too few.
    const Index first = std::ssize(residuals) < fewest_complete ? 0 : problem.changing;
    for (Index i = first; i < problem.priced; i += stride) residuals.push_back(others[i]);
    const auto [student, gain] = fit_tails(to_vector(residuals));
    const bool called_for = wanted == Noise::student || (gain > 10 && student.df <= 15);
    if ((problem.student || called_for) && student.scale > 0) problem.student = student;
}

void learn_tilt(Problem& problem, int covariate, std::span<const int> sales,
                const Augmented& sample, const State& chain, const Vector& mean,
                std::uint64_t seed) {
    Tilt& tilt = problem.tilts[covariate];
    // The tilt gives the imputed sales the same mean score as the complete ones, so a full step
    // towards the chains' mean would overshoot.
    const auto count = static_cast<double>(problem.complete.size());
    const double share = count / (count + static_cast<double>(problem.changing));
    tilt.origin = tilt.empty() ? mean : vector_of(mean.size(), [&](Index j) {
        return tilt.origin[j] + share * (mean[j] - tilt.origin[j]);
    });
    State state{sample, chain.regression, chain.population, sample.design.times(tilt.origin),
                Random(seed, -1 - covariate)};
    state.regression.coefficients = tilt.origin;
    tilt.learn(Imputer(problem, covariate, sales, sample.rows, true).candidates(state));
}

}  // namespace

void burn_in(Problem& problem, std::deque<Chain>& chains, const Options& options,
             Workers& workers) {
    constexpr int stages = 6;
    const bool robust = options.noise != Noise::normal && !options.priors;
    const bool tilts = problem.data.observed_cells && !problem.latent.empty() &&
                       std::ssize(problem.complete) >= fewest_complete;
    const auto run = [&](int sweeps) {
        Matrix means(problem.columns.size(), std::ssize(chains));
        workers.each(means.cols(),
                     [&](Index c) { set_block(means, 0, c, chains[c].burn_in(sweeps, workers)); });
        const Vector sums = row_sums(means);
        return vector_of(sums.size(), [&](Index j) { return sums[j] / options.chains; });
    };
    if (!robust && !tilts) return void(run(options.burn_in));

    // The noise and the tilts are learnt from a sample of the complete sales, small enough that a
    // tilt's candidates take at most 50 MB.
    const Index most = 200'000 / (std::ssize(problem.tilted) + 4);
    std::vector<int> sales;
    for (Index i = 0; i < std::ssize(problem.complete);
         i += std::ssize(problem.complete) / most + 1)
        sales.push_back(problem.complete[i]);
    const Augmented sample = problem.augment(sales);
    const int sweeps = std::max(options.burn_in / stages, 10);
    for (int stage = 1; stage < stages; ++stage) {
        const Vector mean = run(sweeps);
        const State& state = chains[0].state();
        if (robust) learn_noise(problem, sample, state, options.noise);
        if (problem.student) problem.expand_about(mean, workers);
        workers.each(tilts ? std::ssize(problem.latent) : 0, [&](Index k) {
            learn_tilt(problem, problem.latent[k], sales, sample, state, mean, options.seed);
        });
    }
    run(sweeps);
}

}  // namespace hedonica::gibbs
