#pragma once

#include "hedonica/gmrf/engine.hpp"

namespace hedonica::gmrf {

/// Moves the engine's mean to the posterior's mode among the coefficients with which every value
/// follows the recipe's directions.
///
/// A value's slope in a variable is a sum over the blocks that have it. Each adds a mean of its own
/// slopes at the knots, levels or nodes around the parcel, so the sum is at least that of each
/// block's worst. Those sums are linear constraints, far too many to list. They join a quadratic
/// program as they are found broken.
void impose_directions(const Recipe& recipe, const Layout& layout, Engine& engine,
                       Workers& workers);

}  // namespace hedonica::gmrf
