#pragma once

#include "hedonica/hedonic/estimate.hpp"

namespace hedonica::hedonic {

/// Chooses smooth blocks to add to a plain recipe: curves, then surfaces and local slopes.
///
/// Each candidate is fitted to the plain model's leave-one-out residuals,
/// and forward selection accepts those that raise the marginal likelihood enough.
/// Their parts refer to the recipe in `sales`, which gains a variable for the date.
std::vector<Block> choose_smooths(Sales& sales, const Estimate& plain, Workers& workers);

}  // namespace hedonica::hedonic
