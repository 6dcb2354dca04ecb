#include "hedonica/gmrf/posterior.hpp"

namespace hedonica::gmrf {

Posterior posterior_at(Engine& engine, const Layout& layout, double noise_variance,
                       Workers& workers) {
    const int tail = layout.size() - layout.head;
    Posterior posterior{noise_variance, engine.mean(), Matrix(tail, tail), 0, Vector::Zero(tail)};
    for (int j = 0; j < tail; ++j) {
        const auto row =
            engine.inverse().segment(engine.pattern().start[layout.head + j], tail - j);
        posterior.tail_covariance.col(j).tail(tail - j) = noise_variance * row;
        posterior.tail_covariance.row(j).tail(tail - j) = noise_variance * row;
    }
    if (layout.has_field) {
        Vector averaging = Vector::Zero(layout.size());
        averaging.head(layout.first[1]).setConstant(1.0 / layout.first[1]);
        const Vector covariance = noise_variance * engine.factor().solve(averaging, workers);
        posterior.level_variance = covariance.dot(averaging);
        posterior.level_covariance = covariance.tail(tail);
    }
    return posterior;
}

std::vector<Coefficient> coefficients(const Recipe& recipe, const Layout& layout,
                                      const Posterior& posterior) {
    const Matrix& covariance = posterior.tail_covariance;
    const Vector mean = posterior.mean.tail(covariance.rows());
    const int intercept = recipe.find(Block::Kind::product);
    Vector uncentring = Vector::Zero(mean.size());
    std::vector<Coefficient> found;
    std::vector<Coefficient> periods;
    for (std::size_t t = 0; t < layout.terms.size(); ++t) {
        const Term& term = layout.terms[t];
        for (int j = 0; j < std::ssize(term.labels); ++j) {
            const int at = layout.first[t] - layout.head + j;
            const Block& block = recipe.blocks[term.block];
            uncentring[at] = term.block == intercept ? 1 : -block.centre;
            if (term.block == intercept || term.labels[j].empty()) continue;
            (block.kind == Block::Kind::period ? periods : found)
                .push_back({term.labels[j], mean[at], std::sqrt(covariance(at, at))});
        }
    }
    std::ranges::move(periods, std::back_inserter(found));
    if (intercept < 0) return found;
    const double level = layout.has_field ? posterior.mean.head(layout.first[1]).mean() : 0;
    const double variance =
        uncentring.dot(covariance * uncentring + 2 * posterior.level_covariance) +
        posterior.level_variance;
    found.insert(found.begin(), {recipe.blocks[intercept].label, uncentring.dot(mean) + level,
                                 std::sqrt(variance)});
    return found;
}

}  // namespace hedonica::gmrf
