#include "hedonica/gmrf/criteria.hpp"

#include <numbers>

namespace hedonica::gmrf {

void CriteriaSums::add(double weight, Vector mean, Vector variance, double noise_variance) {
    total_ += weight;
    for (Index i = 0; i < mean.size(); ++i) {
        mean[i] *= root_weights_[i];
        variance[i] *= root_weights_[i] * root_weights_[i];
    }
    if (student_) {
        const auto& [nodes, masses] = hermite_rule();
        for (Index q = 0; q < nodes.size(); ++q) {
            const Eigen::ArrayXd logs =
                student_->log_density(mean.array() + nodes[q] * variance.array().max(0.0).sqrt());
            density_ += weight * masses[q] * logs.exp();
            log_density_ += weight * masses[q] * logs;
            log_square_ += weight * masses[q] * logs.square();
        }
        return;
    }
    const Eigen::ArrayXd square = mean.array().square() / noise_variance;
    const Eigen::ArrayXd scaled_variance = variance.array() / noise_variance;
    const double scale = 2 * std::numbers::pi * noise_variance;
    const Eigen::ArrayXd expected = -(std::log(scale) + square + scaled_variance) / 2;
    density_ += weight * (-square / (2 * (1 + scaled_variance))).exp() /
                (scale * (1 + scaled_variance)).sqrt();
    log_density_ += weight * expected;
    log_square_ += weight * (expected.square() + scaled_variance * (scaled_variance / 2 + square));
}

Criteria CriteriaSums::finish(const Vector& mean, double noise_variance) const {
    const Eigen::ArrayXd expected = log_density_ / total_;
    const Eigen::ArrayXd r = mean.cwiseProduct(root_weights_);
    const double jacobian = -2 * root_weights_.array().log().sum();
    const double at_mean =
        student_
            ? -2 * student_->log_density(r).sum()
            : (std::log(2 * std::numbers::pi * noise_variance) + r.square() / noise_variance).sum();
    Criteria criteria;
    criteria.dic_parameters = -2 * expected.sum() - at_mean;
    criteria.dic = jacobian + at_mean + 2 * criteria.dic_parameters;
    criteria.waic_parameters = (log_square_ / total_ - expected.square()).sum();
    // The log of the mean density is at least the mean log density, which replaces it on underflow.
    const Eigen::ArrayXd pointwise =
        (density_ > 1e-300).select((density_ / total_).log(), expected);
    criteria.waic = jacobian + 2 * (criteria.waic_parameters - pointwise.sum());
    return criteria;
}

}  // namespace hedonica::gmrf
