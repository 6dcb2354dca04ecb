#pragma once

#include "hedonica/base/groups.hpp"
#include "hedonica/design/recipe.hpp"

namespace hedonica {

/// Renumbers `codes` so that spellings which differ only in case, spaces or encoding share one, and
/// returns the commonest spelling of each. A difference of case gets a warning that names `label`.
LabelSet merge_spellings(std::string_view label, const Labels& spellings, std::vector<int>& codes,
                         std::vector<std::string>& warnings);

/// Sets a factor's levels to the spellings that the sales use, in numerical or else alphabetical
/// order, and renumbers `codes` from spellings to levels. Spellings are merged as above. A
/// negative code becomes the average level.
void learn_levels(Factor& factor, const Labels& spellings, std::vector<int>& codes,
                  const Groups& parcels, std::vector<std::string>& warnings);

}  // namespace hedonica
