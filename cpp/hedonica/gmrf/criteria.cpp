#include "hedonica/gmrf/criteria.hpp"

#include <numbers>

namespace hedonica::gmrf {

void CriteriaSums::add(double weight, const Vector& mean, const Vector& variance,
                       double noise_variance) {
    const Eigen::ArrayXd square = mean.array().square() / noise_variance;
    const Eigen::ArrayXd spread = variance.array() / noise_variance;
    const double scale = 2 * std::numbers::pi * noise_variance;
    const Eigen::ArrayXd expected = -(std::log(scale) + square + spread) / 2;
    total_ += weight;
    density_ += weight * (-square / (2 * (1 + spread))).exp() / (scale * (1 + spread)).sqrt();
    log_density_ += weight * expected;
    log_square_ += weight * (expected.square() + spread * (spread / 2 + square));
}

Criteria CriteriaSums::finish(const Vector& mean, double noise_variance) const {
    const Eigen::ArrayXd expected = log_density_ / total_;
    const double at_mean =
        static_cast<double>(mean.size()) * std::log(2 * std::numbers::pi * noise_variance) +
        mean.squaredNorm() / noise_variance;
    Criteria criteria;
    criteria.dic_parameters = -2 * expected.sum() - at_mean;
    criteria.dic = at_mean + 2 * criteria.dic_parameters;
    criteria.waic_parameters = (log_square_ / total_ - expected.square()).sum();
    // The first never falls below the second, except where it underflows.
    const Eigen::ArrayXd pointwise =
        (density_ > 1e-300).select((density_ / total_).log(), expected);
    criteria.waic = 2 * (criteria.waic_parameters - pointwise.sum());
    return criteria;
}

}  // namespace hedonica::gmrf
