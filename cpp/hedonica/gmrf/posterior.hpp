#pragma once

#include "hedonica/gmrf/engine.hpp"

namespace hedonica::gmrf {

/// The posterior of the unknowns, as far as it is kept.
struct Posterior {
    double noise_variance = 0;
    Vector mean;
    Matrix tail_covariance;
    /// The field's mean over the sites: its variance, and its covariance with the tail.
    double level_variance = 0;
    Vector level_covariance;
};

/// At the engine's present ρ.
Posterior posterior_at(Engine& engine, const Layout& layout, double noise_variance,
                       Workers& workers);

struct Coefficient {
    std::string term;
    double estimate = 0;
    double sd = 0;
};

/// The fixed effects, for columns that are not centred and a field that has mean zero.
std::vector<Coefficient> coefficients(const Recipe& recipe, const Layout& layout,
                                      const Posterior& posterior);

}  // namespace hedonica::gmrf
