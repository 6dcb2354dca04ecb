#pragma once

#include "hedonica/design/recipe.hpp"

namespace hedonica {

/// Adds each of the recipe's joined columns whose parts the table has. A joined cell is blank if
/// any of its parts is.
Table with_joined_columns(const Recipe& recipe, Table table);

}  // namespace hedonica
