#include "hedonica/gmrf/shortcuts.hpp"

#include "hedonica/gmrf/optimiser.hpp"
#include "hedonica/linalg/dense.hpp"

namespace hedonica::gmrf {

namespace {

/// From so far below its first guess, a variance that had vanished returns in one step if the
/// smooth terms leave room for it.
constexpr double deepest_start = 8;
constexpr int plain_steps = 5;

/// The log-likelihood as a function of one term's ρ, with the others and σ² held. For a prior
/// precision λ G Gᵀ of rank r, posterior mean m and block Z of H⁻¹, raising λ by δ adds
///
///     (r log(1 + δ / λ) - log|I + δ M| - δ uᵀ (I + δ M)⁻¹ u / σ²) / 2,   M = Gᵀ Z G,  u = Gᵀ m.
class Section {
public:
    Section(const Engine& engine, const Vector& inverse, int t)
        : lambda_(1 / engine.ratios(t)[0]), noise_(engine.best_noise()) {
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

    [[nodiscard]] double rise(double step) const {
        const Index n = u_.size();
        const double delta = lambda_ * std::expm1(-step);
        // With u as a last row, the elimination leaves the quadratic form in the corner.
        Matrix front = Matrix::Zero(n + 1, n + 1);
        front.topLeftCorner(n, n) = delta * m_;
        front.diagonal().head(n).array() += 1;
        front.row(n).head(n) = u_;
        Workers alone;
        if (!factor_front(front, n, alone)) return -infinity;
        return (delta * front(n, n) / noise_ - static_cast<double>(n) * step) / 2 -
               front.diagonal().head(n).array().log().sum();
    }

private:
    double lambda_;
    double noise_;
    Matrix m_;
    Vector u_;
};

/// Lengthens a step by half while that rises, and takes the top of the parabola through the last
/// three.
double climb(const Section& section, double step, double longest) {
    std::array<double, 3> at{0, std::clamp(step / 2, -1.0, 1.0), 0};
    std::array<double, 3> height{0, section.rise(at[1]), 0};
    if (!(height[1] > 0)) return at[1] / 2;
    while (true) {
        at[2] = std::clamp(1.5 * at[1], -longest, longest);
        height[2] = section.rise(at[2]);
        if (!(height[2] > height[1])) break;
        if (std::abs(at[2]) == longest) return at[2];
        std::shift_left(at.begin(), at.end(), 1);
        std::shift_left(height.begin(), height.end(), 1);
    }
    const double up = (height[1] - height[0]) / (at[1] - at[0]);
    const double down = (height[2] - height[1]) / (at[2] - at[1]);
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
    Engine rough(
        plain, Observations({sales, design, regression.response, regression.effect, regression.weights}),
        plain.places(sales, design), workers);
    begin_search(rough);
    Reviser fixed_data;
    maximise(rough, {}, fixed_data, workers, plain_steps);
    Vector rho = engine.start();
    for (Index k = 0; k < rough.rho().size(); ++k) {
        const auto own =
            std::ranges::find(engine.names(), rough.names()[k]) - engine.names().begin();
        rho[own] = std::max(rough.rho()[k], rho[own] - deepest_start);
    }
    return rho;
}

void climb_each_term(Engine& engine, double longest, Vector& step, Workers& workers) {
    /// Shorter steps are right enough, and beyond this size a section costs as much as a move.
    constexpr double least_step = 0.3;
    constexpr int most_unknowns = 800;
    const Vector& inverse = engine.inverse();
    const auto& terms = engine.layout().terms;
    workers.each(std::ssize(terms), [&](Index from_last) {
        const int t = static_cast<int>(std::ssize(terms) - 1 - from_last);
        const Term& term = terms[t];
        if (term.sparse || term.penalties.size() != 1 || term.rank < term.size() ||
            term.size() > most_unknowns)
            return;
        double& own = step[engine.first_ratio(t)];
        if (std::abs(own) > least_step) own = climb(Section(engine, inverse, t), own, longest);
    });
}

}  // namespace hedonica::gmrf
