#pragma once

#include "hedonica/gmrf/hyperparameters.hpp"
#include "hedonica/gmrf/marginals.hpp"
#include "hedonica/gmrf/optimiser.hpp"

namespace hedonica::gmrf {

struct Integration {
    Search search;
    std::string design;  ///< "grid" or "ccd"
    int points = 0;
    bool cut_short = false;  ///< the posterior had not died away at a bound on some variance
    Marginals hyperparameters;
    /// The posterior means of σ² and of each other variance, as σ² and ρ.
    double noise_variance = 0;
    Vector rho;
};

/// Integrates over the hyperparameters' posterior. Calls visit(weight, mean of σ²) with the
/// engine at each point of the design.
///
/// The likelihood is in closed form in σ², which is summed out on a fine grid at no cost. The
/// design for ρ is laid along the principal axes at the mode, bent to the profile along each,
/// and weighted by the ratio of the true density to the profiles' product.
Integration integrate(Engine& engine, const Hyperparameters& hyperparameters,
                      const std::function<void(double, double)>& visit, Workers& workers);

}  // namespace hedonica::gmrf
