#pragma once

#include "hedonica/hedonic/make_predictor.hpp"

namespace hedonica::hedonic {

/// Fills in the timeline, from the effects already filled in.
void fill_timeline(const Sales& sales, Predictor& predictor);

}  // namespace hedonica::hedonic
