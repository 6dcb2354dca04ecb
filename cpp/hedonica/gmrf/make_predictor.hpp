#pragma once

#include "hedonica/gmrf/mixture.hpp"
#include "hedonica/gmrf/predictor.hpp"

namespace hedonica::gmrf {

/// All that is known at the end of a fit.
struct Solution {
    const Sales& sales;
    const Layout& layout;
    const SparseRows& design;
    const Engine& engine;
    double noise_variance;
    const Averaged& posterior;
    const Residuals& residuals;
};

/// Condenses a solution into what scoring needs. `field` holds the field term's own settings.
Predictor make_predictor(const Solution& solution, Field field, Workers& workers);

}  // namespace hedonica::gmrf
