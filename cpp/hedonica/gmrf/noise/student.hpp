#pragma once

#include "hedonica/base/workers.hpp"

namespace hedonica::gmrf {

/// Student's t with ν degrees of freedom and scale σ.
struct Student {
    static constexpr double least_df = 2.1;
    static constexpr double most_df = 200;

    double df = 5;
    double scale = 0;

    /// The inverse of the Fisher information for its centre: σ² (ν + 3) / (ν + 1). The Laplace
    /// approximation uses this curvature, since the observed one is negative for an outlier.
    [[nodiscard]] double working_variance() const { return scale * scale * (df + 3) / (df + 1); }

    /// What a residual counts for, against one of zero.
    [[nodiscard]] double trust(double r) const { return df / (df + r * r / (scale * scale)); }

    [[nodiscard]] Eigen::ArrayXd log_density(const Eigen::ArrayXd& r) const;
};

/// Nodes and weights for the mean of a function of a standard normal.
const std::pair<Vector, Vector>& hermite_rule();

/// The t that best explains residuals which each also hold a normal error of a given sd, searched
/// for around `start`. These are leave-one-out residuals: those in sample are shrunk, and would
/// give too few degrees of freedom.
Student fit_student(const Vector& residuals, const Vector& sds, Student start, Workers& workers);

}  // namespace hedonica::gmrf
