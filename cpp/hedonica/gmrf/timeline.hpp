#pragma once

#include "hedonica/gmrf/make_predictor.hpp"

namespace hedonica::gmrf {

/// Fills in the timeline, from the effects already filled in.
void fill_timeline(const Sales& sales, Predictor& predictor);

}  // namespace hedonica::gmrf
