#pragma once

#include "hedonica/hedonic/blanks.hpp"
#include "hedonica/hedonic/options.hpp"

namespace hedonica::hedonic {

/// Chooses smooth blocks to add to a plain recipe: curves, then surfaces and local slopes.
///
/// The plain model is fitted once. Each candidate is then fitted to its leave-one-out residuals,
/// and forward selection accepts those that raise the marginal likelihood enough.
/// Their parts refer to the recipe in `sales`, which gains a variable for the date.
std::vector<Block> choose_smooths(Sales& sales, const Prepared& prepared, Options options,
                                  Workers& workers);

}  // namespace hedonica::hedonic
