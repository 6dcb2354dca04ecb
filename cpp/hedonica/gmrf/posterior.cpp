#include "hedonica/gmrf/posterior.hpp"

namespace hedonica::gmrf {

Posterior posterior_at(Engine& engine, const Layout& layout, double noise_variance,
                       Workers& workers) {
    const int tail = layout.size() - layout.head;
    const Vector& inverse = engine.inverse();
    const auto& row_start = engine.pattern().start;
    Posterior posterior{noise_variance,
                        engine.mean(),
                        Vector(layout.size()),
                        Matrix(tail, tail),
                        0,
                        0,
                        Vector::Zero(layout.size())};
    for (int j = 0; j < layout.size(); ++j)
        posterior.variance[j] = noise_variance * inverse[row_start[j]];
    for (int j = 0; j < tail; ++j) {
        const auto row = inverse.segment(row_start[layout.head + j], tail - j);
        posterior.tail_covariance.col(j).tail(tail - j) = noise_variance * row;
        posterior.tail_covariance.row(j).tail(tail - j) = noise_variance * row;
    }
    if (layout.terms[0].centred) {
        Vector averaging = Vector::Zero(layout.size());
        averaging.head(layout.first[1]).setConstant(1.0 / layout.first[1]);
        posterior.level_covariance = noise_variance * engine.factor().solve(averaging, workers);
        posterior.level = posterior.mean.dot(averaging);
        posterior.level_variance = posterior.level_covariance.dot(averaging);
    }
    return posterior;
}

Coefficients coefficients(const Recipe& recipe, const Layout& layout, const Posterior& posterior) {
    const Matrix& covariance = posterior.tail_covariance;
    const Vector mean = posterior.mean.tail(covariance.rows());
    const int intercept = recipe.find(Block::Kind::product);
    Coefficients fixed;
    const auto add = [&](const std::string& term, double estimate, double variance) {
        fixed.terms.push_back(term);
        fixed.mean.push_back(estimate);
        fixed.variance.push_back(variance);
    };
    const auto each_unknown = [&](const auto& visit) {
        for (std::size_t t = 0; t < layout.terms.size(); ++t) {
            const Term& term = layout.terms[t];
            for (int j = 0; j < std::ssize(term.labels); ++j)
                visit(term.block, term.labels[j], layout.first[t] - layout.head + j);
        }
    };
    if (intercept >= 0) {
        Vector row = Vector::Zero(mean.size());
        each_unknown([&](int block, const std::string&, int at) {
            row[at] = block == intercept ? 1 : -recipe.blocks[block].centre;
        });
        add(recipe.blocks[intercept].label, row.dot(mean) + posterior.level,
            row.dot(covariance * row + 2 * posterior.level_covariance.tail(mean.size())) +
                posterior.level_variance);
    }
    for (const auto kind : {Block::Kind::product, Block::Kind::drift, Block::Kind::period}) {
        each_unknown([&](int block, const std::string& label, int at) {
            if (block != intercept && recipe.blocks[block].kind == kind && !label.empty())
                add(label, mean[at], covariance(at, at));
        });
    }
    return fixed;
}

std::pair<Vector, Vector> term_effects(const Layout& layout, int term, const Posterior& posterior) {
    const auto of_term = [&](const Vector& values) {
        return values.segment(layout.first[term], layout.terms[term].size()).array();
    };
    if (!layout.terms[term].centred) return {of_term(posterior.mean), of_term(posterior.variance)};
    return {of_term(posterior.mean) - posterior.level, of_term(posterior.variance) -
                                                           2 * of_term(posterior.level_covariance) +
                                                           posterior.level_variance};
}

}  // namespace hedonica::gmrf
