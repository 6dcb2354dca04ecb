#include "hedonica/gibbs/tilt.hpp"

#include "hedonica/linalg/dense.hpp"

namespace hedonica::gibbs {

Likelihood::Likelihood(const Eigen::ArrayXd& residuals, const std::optional<Student>& student) {
    if (!student) {
        log = -residuals.square() / 2;
        score = residuals;
        return;
    }
    const Eigen::ArrayXd size = 1 + residuals.square() / student->df;
    log = -(student->df + 1) / 2 * size.log();
    score = (student->df + 1) / student->df * residuals / size;
}

namespace {

/// Each candidate's probability, and the log-likelihood of the true ones.
std::pair<Eigen::ArrayXXd, double> weigh_candidates(const Candidates& candidates,
                                                    const Vector& at) {
    Eigen::ArrayXXd odds = candidates.log_odds;
    for (Index g = 0; g < odds.cols(); ++g) odds.col(g) += (candidates.features[g] * at).array();
    odds.colwise() -= Eigen::ArrayXd(odds.rowwise().maxCoeff());
    const double first = odds.col(0).sum();
    odds = odds.max(-60.0).exp();
    const Eigen::ArrayXd totals = odds.rowwise().sum();
    return {odds.colwise() / totals, first - totals.log().sum() - at.squaredNorm() / 2};
}

}  // namespace

void Tilt::learn(const Candidates& candidates) {
    const Matrix& truth = candidates.features[0];
    const Index k = truth.cols();
    Vector at = empty() ? Vector::Zero(k) : weights;
    auto [shares, height] = weigh_candidates(candidates, at);
    for (int round = 0; round < 6; ++round) {
        // The weights have a standard normal prior, which settles those that the sales do not.
        Matrix information = Matrix::Identity(k, k);
        Matrix mean = Matrix::Zero(truth.rows(), k);
        for (Index g = 0; g < shares.cols(); ++g) {
            const Matrix weighted = shares.col(g).matrix().asDiagonal() * candidates.features[g];
            mean += weighted;
            multiply_add(information, 1, weighted.transpose(), candidates.features[g]);
        }
        multiply_add(information, -1, mean.transpose(), mean);
        const Vector gradient = (truth - mean).colwise().sum().transpose() - at;
        const auto inverted = invert_positive(information);
        if (!inverted) return;
        Vector step = inverted->inverse * gradient;
        const double gain = step.dot(gradient);
        const auto freedom = static_cast<double>(k);
        if (!(gain > (empty() ? freedom + 3.3 * std::sqrt(freedom) + 3 : 0.01))) return;
        const double before = height;
        for (int halving = 0; halving < 8; ++halving, step /= 2) {
            std::tie(shares, height) = weigh_candidates(candidates, at + step);
            if (height > before) break;
        }
        if (!(height > before)) return;
        weights = at += step;
        if (gain < 10) return;  // so small a step is as good as exact
    }
}

}  // namespace hedonica::gibbs
