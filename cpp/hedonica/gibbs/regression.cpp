#include "hedonica/gibbs/regression.hpp"

#include "hedonica/linalg/dense.hpp"
#include "hedonica/linalg/matrix_ops.hpp"

namespace hedonica::gibbs {

namespace {

constexpr double prior_shape = 2;

double inverse_gamma(double prior_scale, double count, double squares, Random& random) {
    return (prior_scale + squares / 2) / random.gamma(prior_shape + count / 2);
}

/// Scales an effect and its sd together. The plain conditionals barely move when each level has
/// few sales; this one then moves freely (Yu and Meng's interweaving).
void rescale(const RandomEffect& effect, const RegressionSums& sums, double noise_variance,
             Vector& coefficients, double& variance, Random& random) {
    Vector part = Vector::Zero(coefficients.size());
    const Index end = effect.first + effect.size;
    for (Index j = effect.first; j < end; ++j) part[j] = coefficients[j];
    const Vector cross = sums.xx.times(part);
    const double size = cross.dot(part);
    const double factor = 1 + (part.dot(sums.xy) - cross.dot(coefficients)) / size +
                          random.normal() * std::sqrt(noise_variance / size);
    const double log_odds = -(2 * prior_shape + 1) * std::log(factor) -
                            effect.prior_scale / variance * (1 / (factor * factor) - 1);
    if (!(std::log(random.uniform()) < log_odds)) return;
    for (Index j = effect.first; j < end; ++j) coefficients[j] *= factor;
    variance *= factor * factor;
}

}  // namespace

double RandomEffect::squares(const Vector& coefficients) const {
    const Vector steps = vector_of(size, [&](Index k) {
        return coefficients[first + k] - (factor < 0 && k > 0 ? coefficients[first + k - 1] : 0);
    });
    return steps.dot(steps);
}

double RegressionSums::squared_error(const Vector& coefficients) const {
    const Vector fitted = xx.times(coefficients);
    return std::max(0.0, yy + coefficients.dot(vector_of(
                                  xy.size(), [&](Index j) { return fitted[j] - 2 * xy[j]; })));
}

Vector working_response(const Student& student, const Vector& response, const Vector& fitted) {
    return vector_of(fitted.size(), [&](Index i) {
        return fitted[i] + student.working_residual(response[i] - fitted[i]);
    });
}

/// In units of 1/σ², the precision is [A C; Cᵀ D] with D diagonal. The dense part is drawn from
/// A - C D⁻¹ Cᵀ, and then the large group given it.
void Regression::draw_coefficients(const RegressionSums& sums, const Priors& priors,
                                   Random* random) {
    const Index dense = sums.xx.dense();
    const Index rest = sums.xx.diagonal.size();
    Matrix a = sums.xx.dense_part();
    Vector d = sums.xx.diagonal;
    for (Index j = 0; j < priors.fixed; ++j) a(j, j) += noise_variance * priors.fixed_precision;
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
    const auto c = sums.xx.upper.rightCols(rest);
    Matrix scaled(dense, rest);  // C D⁻¹
    for (Index k = 0; k < rest; ++k) {
        const double inverse = 1 / d[k];
        for (Index j = 0; j < dense; ++j) scaled(j, k) = sums.xx.upper(j, dense + k) * inverse;
    }
    multiply_add(a, -1, scaled, c.transpose(), Shape::lower);
    const Vector b =
        copy_segment(sums.xy, 0, dense) - matrix_times(scaled, copy_segment(sums.xy, dense, rest));
    const Vector noise = random == nullptr ? Vector(Vector::Zero(dense + rest))
                                           : standard_normals(dense + rest, *random);
    const double sd = std::sqrt(noise_variance);
    const Matrix root = cholesky(std::move(a));
    Matrix solved = solve_lower(root, b);
    for (Index j = 0; j < dense; ++j) solved(j) += sd * noise[j];
    const Vector head = copy_column(solve_lower_transposed(root, std::move(solved)), 0);
    const Vector shift = transpose_times(scaled, head);
    coefficients.resize(dense + rest);
    std::copy_n(head.data(), dense, coefficients.data());
    for (Index k = 0, j = dense; k < rest; ++k, ++j)
        coefficients[j] = sums.xy[j] / d[k] - shift[k] + sd * noise[j] / std::sqrt(d[k]);
}

void Regression::draw_variances(const RegressionSums& sums, const Priors& priors, Random& random) {
    noise_variance =
        inverse_gamma(priors.noise_scale, sums.count, sums.squared_error(coefficients), random);
    for (std::size_t e = 0; e < variances.size(); ++e) {
        const RandomEffect& effect = priors.effects[e];
        variances[e] = inverse_gamma(effect.prior_scale, static_cast<double>(effect.size),
                                     effect.squares(coefficients), random);
        rescale(effect, sums, noise_variance, coefficients, variances[e], random);
    }
}

}  // namespace hedonica::gibbs
