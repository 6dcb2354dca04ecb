#include "hedonica/gibbs/burn_in.hpp"

namespace hedonica::gibbs {

namespace {

constexpr Index fewest_complete = 200;

/// The likeliest t, and twice the log-likelihood by which it beats the normal.
std::pair<Student, double> fit_tails(const Eigen::ArrayXd& residuals) {
    const Eigen::ArrayXd squares = residuals.square();
    const double variance = squares.mean();
    const double normal =
        -static_cast<double>(squares.size()) * (std::log(2 * std::numbers::pi * variance) + 1) / 2;
    double squared_scale = variance;
    const auto at = [&](double df) {
        for (int step = 0; step < 6; ++step) {  // EM, from the last ν's answer
            const Eigen::ArrayXd weights = (df + squares / squared_scale).inverse();
            squared_scale = (weights * squares).sum() / weights.sum();
        }
        const Student own{df, std::sqrt(squared_scale)};
        return std::pair(own, 2 * (own.log_density(residuals).sum() - normal));
    };
    auto best = at(6);
    for (const double factor : {4.0, 2.0, 1.4, 1.2, 1.1, 1.05, 1.02}) {
        const double df = best.first.df;
        for (const double other : {std::max(df / factor, 2.5), df * factor}) {
            if (const auto own = at(other); own.second > best.second) best = own;
        }
    }
    return best;
}

/// From the residuals of one draw: those of some complete sales, and as large a share of the
/// others.
void learn_noise(Problem& problem, const Augmented& some, const State& state, Noise wanted) {
    const Vector& coefficients = state.regression.coefficients;
    std::vector<double> residuals = to_list(some.response - some.design.times(coefficients));
    const Vector others = state.cells.response - state.cells.design.times(coefficients);
    const Index stride = residuals.empty() ? problem.priced / 20'000 + 1
                                           : std::ssize(problem.complete) / std::ssize(residuals);
    // Filled cells take up some of an odd price, so their sales count only if they must.
    const Index first = std::ssize(residuals) < fewest_complete ? 0 : problem.changing;
    for (Index i = first; i < problem.priced; i += stride) residuals.push_back(others[i]);
    const auto [student, gain] = fit_tails(to_vector(residuals));
    const bool called_for = wanted == Noise::student || (gain > 10 && student.df <= 15);
    if ((problem.student || called_for) && student.scale > 0) problem.student = student;
}

void learn_tilt(Problem& problem, int covariate, std::span<const int> sales, const Augmented& some,
                const State& chain, const Vector& mean, std::uint64_t seed) {
    Tilt& tilt = problem.tilts[covariate];
    // The tilt makes the filled sales echo the complete ones' score, so a full step would
    // overshoot.
    const auto count = static_cast<double>(problem.complete.size());
    const double share = count / (count + static_cast<double>(problem.changing));
    tilt.origin = tilt.empty() ? mean : Vector(tilt.origin + share * (mean - tilt.origin));
    State state{some, chain.regression, chain.population, some.design.times(tilt.origin),
                Random(seed, -1 - covariate)};
    state.regression.coefficients = tilt.origin;
    tilt.learn(Imputer(problem, covariate, sales, some.rows, true).candidates(state));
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
                     [&](Index c) { means.col(c) = chains[c].burn_in(sweeps, workers); });
        return Vector(means.rowwise().mean());
    };
    if (!robust && !tilts) return void(run(options.burn_in));

    // Enough complete sales for both, within 50 MB of a tilt's candidates.
    const Index most = 200'000 / (std::ssize(problem.tilted) + 4);
    std::vector<int> sales;
    for (Index i = 0; i < std::ssize(problem.complete);
         i += std::ssize(problem.complete) / most + 1)
        sales.push_back(problem.complete[i]);
    const Augmented some = problem.augment(sales);
    const int sweeps = std::max(options.burn_in / stages, 10);
    for (int stage = 1; stage < stages; ++stage) {
        const Vector mean = run(sweeps);
        const State& state = chains[0].state();
        if (robust) learn_noise(problem, some, state, options.noise);
        if (problem.student) problem.expand_about(mean, workers);
        workers.each(tilts ? std::ssize(problem.latent) : 0, [&](Index k) {
            learn_tilt(problem, problem.latent[k], sales, some, state, mean, options.seed);
        });
    }
    run(sweeps);
}

}  // namespace hedonica::gibbs
