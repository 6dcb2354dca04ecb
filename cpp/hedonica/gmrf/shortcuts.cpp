#include "hedonica/gmrf/shortcuts.hpp"

#include "hedonica/gmrf/optimiser.hpp"
#include "hedonica/linalg/dense.hpp"

namespace hedonica::gmrf {

namespace {

/// A starting ρ is at most this far below its default. From there, a variance that vanished in the
/// quick fit can recover in one step.
constexpr double max_start_below = 8;
constexpr int quick_fit_steps = 5;

/// The log-likelihood as a function of one term's ρ, with the others and σ² held. For a prior
/// precision λ G Gᵀ of rank r, posterior mean m and block Z of H⁻¹, raising λ by δ adds
///
///     (r log(1 + δ / λ) - log|I + δ M| - δ uᵀ (I + δ M)⁻¹ u / σ²) / 2,   M = Gᵀ Z G,  u = Gᵀ m.
class TermLikelihood {
public:
    TermLikelihood(const Engine& engine, const Vector& inverse, int t)
        : lambda_(1 / engine.ratios(t)[0]), noise_(engine.noise_estimate()) {
        const Term& term = engine.layout().terms[t];
        const int first = engine.layout().first[t];
        const int n = term.size();
        Matrix z(n, n);
        for (int j = 0; j < n; ++j) {
            const auto row = inverse.segment(engine.pattern().start[first + j], n - j);
            z.col(j).tail(n - j) = row;
            z.row(j).tail(n - j) = row;
        }
        const Matrix root = cholesky(to_dense(term.penalties[0].matrix));
        m_ = product(root.transpose(), product(z, root));
        u_ = root.transpose() * engine.mean().segment(first, n);
    }

    [[nodiscard]] double gain(double step) const {
        const Index n = u_.size();
        const double delta = lambda_ * std::expm1(-step);
        // With u as the last row, the Schur complement in the corner is minus the quadratic form.
        Matrix front = Matrix::Zero(n + 1, n + 1);
        front.topLeftCorner(n, n) = delta * m_;
        front.diagonal().head(n).array() += 1;
        front.row(n).head(n) = u_;
        Workers single_thread;
        if (!factor_front(front, n, single_thread)) return -infinity;
        return (delta * front(n, n) / noise_ - static_cast<double>(n) * step) / 2 -
               front.diagonal().head(n).array().log().sum();
    }

private:
    double lambda_;
    double noise_;
    Matrix m_;
    Vector u_;
};

/// Lengthens the step by half while the likelihood rises, then returns the maximum of the parabola
/// through the last three points.
double line_search(const TermLikelihood& likelihood, double step, double longest) {
    std::array<double, 3> at{0, std::clamp(step / 2, -1.0, 1.0), 0};
    std::array<double, 3> gains{0, likelihood.gain(at[1]), 0};
    if (!(gains[1] > 0)) return at[1] / 2;
    while (true) {
        at[2] = std::clamp(1.5 * at[1], -longest, longest);
        gains[2] = likelihood.gain(at[2]);
        if (!(gains[2] > gains[1])) break;
        if (std::abs(at[2]) == longest) return at[2];
        std::shift_left(at.begin(), at.end(), 1);
        std::shift_left(gains.begin(), gains.end(), 1);
    }
    const double up = (gains[1] - gains[0]) / (at[1] - at[0]);
    const double down = (gains[2] - gains[1]) / (at[2] - at[1]);
    return (at[0] + at[1] + (at[2] - at[0]) * up / (up - down)) / 2;
}

}  // namespace

Vector start_without_smooths(const Engine& engine, const Regression& regression, Workers& workers) {
    if (!engine.takes_shortcuts()) return {};
    const Sales& sales = regression.sales;
    const Layout& layout = engine.layout();
    std::vector<Term> terms;
    std::ranges::copy_if(layout.terms, std::back_inserter(terms), [&](const Term& term) {
        return term.block == Term::field ||
               sales.recipe.blocks[term.block].kind != Block::Kind::smooth;
    });
    const Layout plain(sales, std::move(terms));
    if (2 * (plain.size() - plain.head) > layout.size() - layout.head) return {};
    const SparseRows design = plain.design(sales, workers);
    Engine quick(
        plain,
        Observations({sales, design, regression.response, regression.effect, regression.weights}),
        plain.places(sales, design), workers);
    initialise_search(quick);
    ResponseUpdater fixed_data;
    maximise(quick, {}, fixed_data, workers, quick_fit_steps);
    Vector rho = engine.start();
    for (Index k = 0; k < quick.rho().size(); ++k) {
        const auto position =
            std::ranges::find(engine.names(), quick.names()[k]) - engine.names().begin();
        rho[position] = std::max(quick.rho()[k], rho[position] - max_start_below);
    }
    return rho;
}

void line_search_each_term(Engine& engine, double longest, Vector& step, Workers& workers) {
    /// Newton's step is accurate enough when it is this short. For a term with more unknowns, a
    /// line search costs as much as a full factorisation.
    constexpr double min_step = 0.3;
    constexpr int max_unknowns = 800;
    const Vector& inverse = engine.inverse();
    const auto& terms = engine.layout().terms;
    workers.each(std::ssize(terms), [&](Index from_last) {
        const int t = static_cast<int>(std::ssize(terms) - 1 - from_last);
        const Term& term = terms[t];
        if (term.sparse || term.penalties.size() != 1 || term.rank < term.size() ||
            term.size() > max_unknowns)
            return;
        double& term_step = step[engine.first_rho(t)];
        if (std::abs(term_step) > min_step)
            term_step = line_search(TermLikelihood(engine, inverse, t), term_step, longest);
    });
}

}  // namespace hedonica::gmrf
