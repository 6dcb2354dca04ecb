#pragma once

#include "hedonica/hedonic/estimate.hpp"

namespace hedonica::hedonic {

/// Grows trees on the spatial model's held-out errors, and replaces those by the errors of the two
/// together. The model gets no trees if they do not make the errors smaller.
void add_trees(const Sales& sales, Estimate& estimate, Workers& workers);

}  // namespace hedonica::hedonic
