#pragma once

#include "hedonica/gmrf/field_posterior.hpp"
#include "hedonica/hedonic/predictor.hpp"

namespace hedonica::hedonic {

/// Condenses a solution into what scoring needs. `field` holds the field term's own settings.
Predictor make_predictor(const gmrf::Solution& solution, gmrf::Field field, Workers& workers);

}  // namespace hedonica::hedonic
