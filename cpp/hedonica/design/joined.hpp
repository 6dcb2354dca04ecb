#pragma once

#include "hedonica/design/recipe.hpp"

namespace hedonica {

/// The table with each of the recipe's joined columns, if it has their parts. A cell is blank
/// where any of its parts is.
Table with_joined_columns(const Recipe& recipe, Table table);

}  // namespace hedonica
