#pragma once

#include "hedonica/gmrf/engine.hpp"

namespace hedonica::gmrf {

/// How a search for the variances ended.
struct Search {
    bool converged = true;
    int iterations = 0;
    double tolerance = 0;  ///< on the gain in log-likelihood that a further step promises
    double gain = 0;       ///< what it promised when the search stopped
};

/// A log prior on ρ. An empty one is flat.
using LogPrior = std::function<double(const Vector& rho)>;

/// Whatever changes the engine's data as a search goes on.
class Reviser {
public:
    virtual ~Reviser() = default;
    /// Called after each move.
    virtual void settle() {}
    /// Called before each, with the gain that it promises. Returns whether the data have changed.
    virtual bool revise(double /*gain*/) { return false; }
};

/// Moves the engine to the terms' first guesses, or to `rho` if that is not empty, or says why the
/// model cannot be fitted.
void begin_search(Engine& engine, const Vector& rho = {});

/// The slope of the restricted likelihood times the prior, where the engine stands.
Slope slope_with(Engine& engine, const LogPrior& prior);

/// Moves the engine on to the maximum of that, by Newton steps on the average information.
Search maximise(Engine& engine, const LogPrior& prior, Reviser& reviser, Workers& workers,
                int max_iterations = 60);

}  // namespace hedonica::gmrf
