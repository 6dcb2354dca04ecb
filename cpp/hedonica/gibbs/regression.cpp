#include "hedonica/gibbs/regression.hpp"

#include "hedonica/linalg/dense.hpp"

namespace hedonica::gibbs {

namespace {

constexpr double prior_shape = 2;

double inverse_gamma(double prior_scale, double count, double squares, Random& random) {
    return (prior_scale + squares / 2) / random.gamma(prior_shape + count / 2);
}

/// Scales an effect and its sd together. The plain conditionals barely move when each level has
/// few sales; this one then moves freely (Yu and Meng's interweaving).
void rescale(const RandomEffect& effect, const Evidence& evidence, double noise_variance,
             Vector& coefficients, double& variance, Random& random) {
    Vector own = Vector::Zero(coefficients.size());
    own.segment(effect.first, effect.size) = coefficients.segment(effect.first, effect.size);
    const Vector cross = evidence.xx.times(own);
    const double size = cross.dot(own);
    const double factor = 1 + (own.dot(evidence.xy) - cross.dot(coefficients)) / size +
                          random.normal() * std::sqrt(noise_variance / size);
    const double log_odds = -(2 * prior_shape + 1) * std::log(factor) -
                            effect.prior_scale / variance * (1 / (factor * factor) - 1);
    if (!(std::log(random.uniform()) < log_odds)) return;
    coefficients.segment(effect.first, effect.size) *= factor;
    variance *= factor * factor;
}

}  // namespace

double RandomEffect::squares(const Vector& coefficients) const {
    Vector steps = coefficients.segment(first, size);
    if (factor < 0) steps.tail(size - 1) -= coefficients.segment(first, size - 1);
    return steps.squaredNorm();
}

/// In units of 1/σ², the precision is [A C; Cᵀ D] with D diagonal. The dense part is drawn from
/// A - C D⁻¹ Cᵀ, and then the large group given it.
void Regression::draw_coefficients(const Evidence& evidence, const Priors& priors, Random* random) {
    const Index dense = evidence.xx.dense();
    const Index rest = evidence.xx.diagonal.size();
    Matrix a = evidence.xx.dense_part();
    Vector d = evidence.xx.diagonal;
    a.diagonal().head(priors.fixed).array() += noise_variance * priors.fixed_precision;
    for (std::size_t e = 0; e < variances.size(); ++e) {
        const RandomEffect& effect = priors.effects[e];
        const double ratio = noise_variance / variances[e];
        for (Index j = effect.first; j < effect.first + effect.size; ++j) {
            (j < dense ? a(j, j) : d[j - dense]) += ratio;
            if (effect.factor >= 0 || j == effect.first) continue;
            a(j - 1, j - 1) += ratio;
            a(j, j - 1) -= ratio;
        }
    }
    const auto c = evidence.xx.upper.rightCols(rest);
    Vector b = evidence.xy.head(dense);
    if (rest > 0) {
        const Matrix scaled = c * d.cwiseInverse().asDiagonal();
        multiply_add(a, -1, scaled, c.transpose(), Shape::lower);
        b -= scaled * evidence.xy.tail(rest);
    }
    const Vector noise =
        random == nullptr
            ? Vector::Zero(dense + rest)
            : Vector(std::sqrt(noise_variance) * standard_normals(dense + rest, *random));
    const Matrix root = cholesky(std::move(a));
    coefficients.resize(dense + rest);
    coefficients.head(dense) =
        solve_lower_transposed(root, solve_lower(root, b) + noise.head(dense));
    coefficients.tail(rest) =
        (evidence.xy.tail(rest) - c.transpose() * coefficients.head(dense)).cwiseQuotient(d) +
        noise.tail(rest).cwiseQuotient(d.cwiseSqrt());
}

void Regression::draw_variances(const Evidence& evidence, const Priors& priors, Random& random) {
    noise_variance = inverse_gamma(priors.noise_scale, evidence.count,
                                   evidence.squared_error(coefficients), random);
    for (std::size_t e = 0; e < variances.size(); ++e) {
        const RandomEffect& effect = priors.effects[e];
        variances[e] = inverse_gamma(effect.prior_scale, static_cast<double>(effect.size),
                                     effect.squares(coefficients), random);
        rescale(effect, evidence, noise_variance, coefficients, variances[e], random);
    }
}

}  // namespace hedonica::gibbs
