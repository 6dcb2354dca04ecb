#pragma once

#include "hedonica/base/groups.hpp"
#include "hedonica/design/recipe.hpp"

namespace hedonica {

/// Sets a factor's levels to the spellings that the sales use, in numerical or else alphabetical
/// order, and renumbers `codes` from spellings to levels. Spellings that differ only in case
/// become one level, with a warning. A negative code becomes the average level.
void learn_levels(Factor& factor, const Labels& spellings, std::vector<int>& codes,
                  const Groups& parcels, std::vector<std::string>& warnings);

}  // namespace hedonica
