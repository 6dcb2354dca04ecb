#pragma once

#include <optional>

#include "hedonica/gmrf/student.hpp"

namespace hedonica::gmrf {

/// Information criteria, each with its effective number of parameters. Lower is better.
struct Criteria {
    double dic = 0;
    double dic_parameters = 0;
    double waic = 0;
    double waic_parameters = 0;
};

/// Accumulates the posterior moments of each sale's log density over values of the hyperparameters.
/// At each value, the sale's residual is normal with a given mean and variance.
class CriteriaSums {
public:
    /// The noise is Student's t if `student` is given, and otherwise normal.
    CriteriaSums(const Vector& weights, std::optional<Student> student)
        : student_(student),
          root_weights_(weights.cwiseSqrt()),
          density_(Eigen::ArrayXd::Zero(weights.size())),
          log_density_(density_),
          log_square_(density_) {}

    void add(double weight, Vector mean, Vector variance, double noise_variance);

    /// `mean` and `noise_variance` are the posterior means of the residuals and of σ².
    [[nodiscard]] Criteria finish(const Vector& mean, double noise_variance) const;

private:
    std::optional<Student> student_;
    Vector root_weights_;
    double total_ = 0;
    Eigen::ArrayXd density_;
    Eigen::ArrayXd log_density_;
    Eigen::ArrayXd log_square_;
};

}  // namespace hedonica::gmrf
