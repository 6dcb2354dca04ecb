#pragma once

#include "hedonica/gmrf/publish.hpp"

namespace hedonica::gmrf {

/// Fills in the timeline, from the effects already published.
void publish_timeline(const Sales& sales, Predictor& predictor);

}  // namespace hedonica::gmrf
