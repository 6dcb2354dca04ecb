#pragma once

#include "hedonica/gmrf/hyperparameters.hpp"
#include "hedonica/gmrf/marginals.hpp"
#include "hedonica/gmrf/optimiser.hpp"

namespace hedonica::gmrf {

struct Integration {
    Search search;
    std::string design;  ///< "grid" or "ccd"
    int points = 0;
    bool cut_short = false;  ///< a variance's bound was reached before the posterior had decayed
    Marginals hyperparameters;
    /// The posterior means of σ² and of each other variance, as σ² and ρ.
    double noise_variance = 0;
    Vector rho;
};

/// Integrates over the hyperparameters' posterior. Calls visit(weight, mean of σ²) with the
/// engine at each point of the design.
///
/// The likelihood has a closed form in σ², which is integrated out cheaply on a fine grid. The
/// design for ρ lies along the principal axes at the mode. Each coordinate is transformed to follow
/// the density's profile along its axis, and each point is weighted by the ratio of the true
/// density to the product of the profiles.
Integration integrate(Engine& engine, const Hyperparameters& hyperparameters,
                      const std::function<void(double, double)>& visit, Workers& workers);

}  // namespace hedonica::gmrf
