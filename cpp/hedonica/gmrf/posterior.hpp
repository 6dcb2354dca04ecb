#pragma once

#include "hedonica/gmrf/engine.hpp"

namespace hedonica::gmrf {

/// The posterior moments of the unknowns, at one value of the hyperparameters.
struct Posterior {
    double noise_variance = 0;
    Vector mean;
    Vector variance;
    Matrix tail_covariance;

    /// The field's mean over the sites if the field is reported as centred, and otherwise zero.
    double level = 0;
    double level_variance = 0;
    Vector level_covariance;  ///< with each unknown
};

/// The posterior at the engine's current ρ.
Posterior posterior_at(Engine& engine, const Layout& layout, double noise_variance,
                       Workers& workers);

struct Coefficients {
    std::vector<std::string> terms;
    std::vector<double> mean;
    std::vector<double> variance;
};

/// The fixed effects, for uncentred columns. The intercept includes the field's level.
Coefficients coefficients(const Recipe& recipe, const Layout& layout, const Posterior& posterior);

/// The means and variances of one term's unknowns.
std::pair<Vector, Vector> term_effects(const Layout& layout, int term, const Posterior& posterior);

}  // namespace hedonica::gmrf
