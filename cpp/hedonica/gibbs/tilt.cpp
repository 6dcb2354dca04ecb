#include "hedonica/gibbs/tilt.hpp"

#include "hedonica/linalg/dense.hpp"
#include "hedonica/linalg/matrix_ops.hpp"

namespace hedonica::gibbs {

Likelihood::Likelihood(const Vector& residuals, const std::optional<Student>& student) {
    const Index n = residuals.size();
    if (!student) {
        log = vector_of(n, [&](Index i) { return -residuals[i] * residuals[i] / 2; });
        score = residuals;
        return;
    }
    const double df = student->df;
    score = vector_of(
        n, [&, inverse = 1 / df](Index i) { return 1 + residuals[i] * residuals[i] * inverse; });
    log = log_each(score);
    for (Index i = 0; i < n; ++i) log[i] *= -(df + 1) / 2;
    for (Index i = 0; i < n; ++i) score[i] = (df + 1) / df * residuals[i] / score[i];
}

namespace {

/// Each candidate's probability, and the log posterior density of the weights `at`.
std::pair<Matrix, double> weigh_candidates(const Candidates& candidates, const Vector& at) {
    Matrix odds = candidates.log_odds;
    for (Index g = 0; g < odds.cols(); ++g) {
        const Vector tilt = matrix_times(candidates.features[g], at);
        for (Index i = 0; i < odds.rows(); ++i) odds(i, g) += tilt[i];
    }
    const Vector truth = copy_column(odds, 0);
    const Vector relative = truth - exp_relative_to_rows(odds, -60);
    const Vector totals = row_sums(odds);
    const Vector inverse = vector_of(totals.size(), [&](Index i) { return 1 / totals[i]; });
    for (Index g = 0; g < odds.cols(); ++g) {
        for (Index i = 0; i < odds.rows(); ++i) odds(i, g) *= inverse[i];
    }
    return {std::move(odds), relative.sum() - log_each(totals).sum() - at.dot(at) / 2};
}

}  // namespace

void Tilt::learn(const Candidates& candidates) {
    const Matrix& truth = candidates.features[0];
    const Index k = truth.cols();
    Vector at = empty() ? Vector(Vector::Zero(k)) : weights;
    auto [shares, density] = weigh_candidates(candidates, at);
    for (int round = 0; round < 6; ++round) {
        // The weights have a standard normal prior, which determines those that the sales do not.
        Matrix information = Matrix::Identity(k, k);
        Matrix mean = Matrix::Zero(truth.rows(), k);
        Matrix weighted(truth.rows(), k);
        for (Index g = 0; g < shares.cols(); ++g) {
            for (Index j = 0; j < k; ++j) {
                for (Index i = 0; i < truth.rows(); ++i)
                    mean(i, j) += weighted(i, j) = shares(i, g) * candidates.features[g](i, j);
            }
            multiply_add(information, 1, weighted.transpose(), candidates.features[g]);
        }
        multiply_add(information, -1, mean.transpose(), mean);
        add_block(mean, 0, 0, -1, truth);
        const Vector excess = column_sums(mean);
        const Vector gradient = vector_of(k, [&](Index j) { return -excess[j] - at[j]; });
        const auto inverted = invert_positive(information);
        if (!inverted) return;
        const Vector step = matrix_times(inverted->inverse, gradient);
        const double gain = step.dot(gradient);
        const auto freedom = static_cast<double>(k);
        if (!(gain > (empty() ? freedom + 3.3 * std::sqrt(freedom) + 3 : 0.01))) return;
        const double before = density;
        Vector next;
        for (int halving = 0; halving < 8; ++halving) {
            next = vector_of(k, [&](Index j) { return at[j] + step[j] / (1 << halving); });
            std::tie(shares, density) = weigh_candidates(candidates, next);
            if (density > before) break;
        }
        if (!(density > before)) return;
        weights = at = next;
        if (gain < 10) return;  // after so small a step, Newton's method has converged
    }
}

}  // namespace hedonica::gibbs
