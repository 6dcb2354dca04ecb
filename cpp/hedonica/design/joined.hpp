#pragma once

#include "hedonica/design/recipe.hpp"

namespace hedonica {

/// The table as a recipe reads it: with the decimal commas that it remembers, and with each of its
/// joined columns whose parts the table has. A joined cell is blank if any of its parts is.
Table table_for(const Recipe& recipe, Table table);

}  // namespace hedonica
