#include "hedonica/gmrf/marginals.hpp"

#include <numbers>

#include "hedonica/base/groups.hpp"
#include "hedonica/base/statistics.hpp"

namespace hedonica::gmrf {

void NormalMixtures::add(double weight, Vector mean, const Vector& variance) {
    weights_.push_back(weight);
    means_.push_back(std::move(mean));
    sds_.emplace_back(variance.cwiseMax(1e-300).cwiseSqrt());
    total_ += weight;
}

/// Newton's method, which falls back on bisection where a step would leave the bracket.
double NormalMixtures::quantile(Index quantity, double share, double guess, double scale) const {
    double low = guess - 10 * scale;
    double high = guess + 10 * scale;
    for (int step = 0; step < 50; ++step) {
        double excess = -share * total_;
        double density = 0;
        for (std::size_t k = 0; k < weights_.size(); ++k) {
            const double z = (guess - means_[k][quantity]) / sds_[k][quantity];
            excess += weights_[k] * normal_cdf(z);
            density += weights_[k] * std::exp(-z * z / 2) / sds_[k][quantity];
        }
        const double change = excess * std::sqrt(2 * std::numbers::pi) / density;
        if (std::abs(change) < 0.01 * scale) return guess - change;
        (excess > 0 ? high : low) = guess;
        guess = guess - change > low && guess - change < high ? guess - change : (low + high) / 2;
    }
    return guess;
}

Marginals NormalMixtures::summarise(Workers& workers) const {
    if (weights_.size() == 1) return {means_[0], sds_[0], {}};
    const Index count = means_[0].size();
    Marginals summary{Vector::Zero(count), Vector::Zero(count), {}};
    for (std::size_t k = 0; k < weights_.size(); ++k)
        summary.mean += weights_[k] / total_ * means_[k];
    for (std::size_t k = 0; k < weights_.size(); ++k) {
        summary.sd +=
            weights_[k] / total_ * (sds_[k].cwiseAbs2() + (means_[k] - summary.mean).cwiseAbs2());
    }
    summary.sd = summary.sd.cwiseSqrt();
    for (std::size_t q = 0; q < Marginals::shares.size(); ++q) {
        const double z = normal_quantile(Marginals::shares[q]);
        summary.quantiles[q].resize(count);
        workers.ranges(count, 256, [&](Index begin, Index end) {
            for (Index i = begin; i < end; ++i) {
                summary.quantiles[q][i] = quantile(
                    i, Marginals::shares[q], summary.mean[i] + z * summary.sd[i], summary.sd[i]);
            }
        });
    }
    return summary;
}

Marginals summarise_draws(const Matrix& draws, const Vector& weights) {
    const Vector shares = weights / weights.sum();
    Marginals summary{draws * shares, {}, {}};
    summary.sd = ((draws.colwise() - summary.mean).cwiseAbs2() * shares).cwiseSqrt();
    for (Vector& quantile : summary.quantiles) quantile.resize(draws.rows());
    std::vector<int> order = sequence(draws.cols());
    for (Index i = 0; i < draws.rows(); ++i) {
        std::ranges::sort(order, {}, [&](int draw) { return draws(i, draw); });
        double below = 0;
        for (const int draw : order) {
            for (std::size_t q = 0; q < Marginals::shares.size(); ++q) {
                if (below <= Marginals::shares[q]) summary.quantiles[q][i] = draws(i, draw);
            }
            below += shares[draw];
        }
    }
    return summary;
}

}  // namespace hedonica::gmrf
