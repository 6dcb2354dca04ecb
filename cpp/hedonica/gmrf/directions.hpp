#pragma once

#include "hedonica/gmrf/engine.hpp"

namespace hedonica::gmrf {

/// Replaces the engine's mean by the posterior mode under the recipe's monotonicity constraints
/// (--increasing and --decreasing).
///
/// A value's slope in a variable is a sum over the blocks that use the variable. Each block adds a
/// weighted mean of its slopes at the knots, levels or nodes around the parcel, so the sum of each
/// block's smallest slope is a lower bound. Each such sum gives a linear constraint. There are far
/// too many to list, so the most violated one is added to a quadratic program until none is
/// violated.
void impose_directions(const Recipe& recipe, const Layout& layout, Engine& engine,
                       Workers& workers);

}  // namespace hedonica::gmrf
