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

/// Moves the engine from `start` to the maximum of the restricted likelihood, by Newton steps on
/// the average information.
Search maximise(Engine& engine, const Vector& start, Workers& workers);

}  // namespace hedonica::gmrf
