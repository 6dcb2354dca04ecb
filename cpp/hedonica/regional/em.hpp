#pragma once

#include <numbers>

#include "hedonica/regional/regions.hpp"

namespace hedonica::regional {

/// The mean of each class's memberships, kept above zero.
Vector class_shares(const Matrix& membership);

inline double normal_log_likelihood(double count, double squares, double variance) {
    return -(count * std::log(2 * std::numbers::pi * variance) + squares / variance) / 2;
}

/// The mixture's parameters, and the EM steps that improve them.
class Mixture {
public:
    /// Starts from class coefficients. Each region takes the loadings and variance of its best
    /// class.
    Mixture(const Regions& regions, Matrix start, Vector start_shares);

    /// Iterates until the likelihood gains less than `tolerance`, at most `steps` times.
    void iterate(double tolerance, int steps, Workers& workers);
    /// Numbers the classes by growth, highest first.
    void sort_classes();

    [[nodiscard]] Index classes() const { return beta.cols(); }
    [[nodiscard]] double log_likelihood() const { return trace.back(); }

    Matrix beta;  ///< by term and class
    Vector shares;
    Matrix membership;    ///< equation (7), by class and region
    Matrix loading_beta;  ///< by region, the β̄ that gives its loadings
    Vector variance;
    std::vector<double> trace;  ///< of the log-likelihood
    bool converged = false;

private:
    using ByClass = std::array<double, max_classes>;

    void update_coefficients();
    /// Updates each region's loadings, variance and memberships, and adds to the trace.
    void update_regions(bool may_jump);
    /// Sets a region's memberships from its sums of squares, and gives its log-likelihood.
    double set_memberships(Index i, const ByClass& squares, const ByClass& log_shares);

    const Regions* regions_;
};

}  // namespace hedonica::regional
