#pragma once

#include "hedonica/base/random.hpp"
#include "hedonica/base/student.hpp"
#include "hedonica/gibbs/slots.hpp"
#include "hedonica/imputation/draws.hpp"

namespace hedonica::gibbs {

/// Consecutive coefficients with one variance: independent, or a random walk from zero.
struct RandomEffect {
    std::string name;
    Index first = 0;
    Index size = 0;
    int factor = -1;  ///< none for the walk
    double prior_scale = 1;

    [[nodiscard]] double squares(const Vector& coefficients) const;
};

/// Each variance is IG(2, its scale), whose mean is that scale and whose variance is infinite.
struct Priors {
    Index fixed = 0;  ///< the number of fixed effects, which come first
    double fixed_precision = 0;
    double noise_scale = 1;
    std::vector<RandomEffect> effects;
};

/// The regression's sufficient statistics.
struct RegressionSums {
    CrossProducts xx;
    Vector xy;
    double yy = 0;
    double count = 0;

    [[nodiscard]] double squared_error(const Vector& coefficients) const;
};

Vector working_response(const Student& student, const Vector& response, const Vector& fitted);

struct Regression {
    Vector coefficients;
    double noise_variance = 1;
    std::vector<double> variances;  ///< of the random effects

    /// Draws all the coefficients as one block, which the paper does one by one. With no `random`
    /// they are set to their conditional mean.
    void draw_coefficients(const RegressionSums& sums, const Priors& priors, Random* random);

    void draw_variances(const RegressionSums& sums, const Priors& priors, Random& random);
};

}  // namespace hedonica::gibbs
