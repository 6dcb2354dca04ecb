#pragma once

#include "hedonica/gmrf/engine.hpp"

namespace hedonica::gmrf {

/// How a search for the variances ended.
struct Search {
    bool converged = true;
    int iterations = 0;
    double tolerance = 0;  ///< on the log-likelihood gain predicted for the next step
    double gain = 0;       ///< the predicted gain when the search stopped
};

/// A log prior on ρ. An empty one is flat.
using LogPrior = std::function<double(const Vector& rho)>;

/// Updates the engine's working response during a search. This base class leaves it fixed.
class ResponseUpdater {
public:
    virtual ~ResponseUpdater() = default;
    /// Called after each step, to update the response for the new variances.
    virtual void find_mode() {}
    /// Called before each step, with its predicted gain. Returns whether the noise model changed.
    virtual bool update_noise(double /*gain*/) { return false; }
};

/// Sets the engine to `rho`, or to the terms' starting values if that is empty. Fails with the
/// reason if the model cannot be fitted.
void initialise_search(Engine& engine, const Vector& rho = {});

/// The derivatives of the restricted log-likelihood plus the log prior, at the engine's current ρ.
Derivatives derivatives_with_prior(Engine& engine, const LogPrior& prior);

/// Maximises that objective by Newton steps with the average information matrix (AI-REML), and
/// leaves the engine at the maximum.
Search maximise(Engine& engine, const LogPrior& prior, ResponseUpdater& updater, Workers& workers,
                int max_iterations = 60);

}  // namespace hedonica::gmrf
