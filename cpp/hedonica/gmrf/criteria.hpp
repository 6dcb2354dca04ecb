#pragma once

#include "hedonica/base/types.hpp"

namespace hedonica::gmrf {

/// Information criteria, each with its effective number of parameters. Lower is better.
struct Criteria {
    double dic = 0;
    double dic_parameters = 0;
    double waic = 0;
    double waic_parameters = 0;
};

/// Gathers the posterior of each sale's log density, log N(r; 0, σ²), over values of the
/// hyperparameters. At each, the residual r is normal with a given mean and variance.
class CriteriaSums {
public:
    explicit CriteriaSums(Index sales)
        : density_(Eigen::ArrayXd::Zero(sales)), log_density_(density_), log_square_(density_) {}

    void add(double weight, const Vector& mean, const Vector& variance, double noise_variance);

    /// Given the posterior means of the residuals and of σ².
    [[nodiscard]] Criteria finish(const Vector& mean, double noise_variance) const;

private:
    double total_ = 0;
    Eigen::ArrayXd density_;
    Eigen::ArrayXd log_density_;
    Eigen::ArrayXd log_square_;
};

}  // namespace hedonica::gmrf
