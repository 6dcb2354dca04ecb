#pragma once

#include "hedonica/hedonic/make_predictor.hpp"

namespace hedonica::hedonic {

/// Fills in the timeline, from the effects already filled in.
void fill_timeline(const Sales& sales, Predictor& predictor);

/// The timeline's `wander`, for a model with dates.
double yearly_wander(const Recipe& recipe, const Predictor& predictor);

/// The share of a year's wander that has built up after some years. Growth persists, with a
/// correlation of exp(-t / 2) over t years, so the sd of its integral rises in proportion to the
/// time at first, and only later as the square root.
double wander_after(double years);

}  // namespace hedonica::hedonic
