#pragma once

#include <numbers>

#include "hedonica/regional/regions.hpp"

namespace hedonica::regional {

using ClassTerms = Eigen::Matrix<double, class_terms, Eigen::Dynamic>;

inline double normal_log_likelihood(double count, double squares, double variance) {
    return -(count * std::log(2 * std::numbers::pi * variance) + squares / variance) / 2;
}

/// A point of the likelihood, and the steps that climb from it.
class Mixture {
public:
    /// From class coefficients: each region starts with the loadings and variance of its best.
    Mixture(const Regions& regions, ClassTerms start, Vector start_shares);

    /// Iterates until the likelihood gains less than `tolerance`, at most `steps` times.
    void climb(double tolerance, int steps, Workers& workers);
    /// Numbers the classes by growth, highest first.
    void sort_classes();

    [[nodiscard]] Index classes() const { return beta.cols(); }
    [[nodiscard]] double log_likelihood() const { return trace.back(); }

    ClassTerms beta;
    Vector shares;
    Matrix membership;  ///< equation (7), by class and region
    ClassTerms anchor;  ///< by region, the β̄ that gives its loadings
    Vector variance;
    std::vector<double> trace;  ///< of the log-likelihood
    bool converged = false;

private:
    using ByClass = Eigen::Array<double, Eigen::Dynamic, 1, 0, max_classes, 1>;

    void update_coefficients();
    /// Updates each region's loadings, variance and memberships, and adds to the trace.
    void update_regions(bool may_jump);
    /// Sets a region's memberships from its sums of squares, and gives its log-likelihood.
    double weigh(Index i, const ByClass& squares, const ByClass& log_shares);

    const Regions* regions_;
};

}  // namespace hedonica::regional
