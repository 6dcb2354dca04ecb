#pragma once

#include <numbers>

#include "hedonica/base/types.hpp"

namespace hedonica {

/// Student's t with ν degrees of freedom and scale σ.
struct Student {
    static constexpr double min_df = 2.1;
    static constexpr double max_df = 200;

    double df = 5;
    double scale = 0;

    /// The inverse of the Fisher information for its centre: σ² (ν + 3) / (ν + 1). The Laplace
    /// approximation uses this curvature, since the observed one is negative for an outlier.
    [[nodiscard]] double working_variance() const { return scale * scale * (df + 3) / (df + 1); }

    /// A residual's robustness weight, relative to that of a zero residual.
    [[nodiscard]] double robust_weight(double r) const {
        return df / (df + r * r / (scale * scale));
    }

    /// The residual that has the same score under a normal with the working variance.
    [[nodiscard]] double working_residual(double r) const {
        return (df + 3) / df * robust_weight(r) * r;
    }

    [[nodiscard]] Eigen::ArrayXd log_density(const Eigen::ArrayXd& r) const {
        const double constant = std::log(std::tgamma((df + 1) / 2) / std::tgamma(df / 2) /
                                         (scale * std::sqrt(df * std::numbers::pi)));
        return constant - (df + 1) / 2 * (1 + r.square() / (df * scale * scale)).log();
    }
};

}  // namespace hedonica
