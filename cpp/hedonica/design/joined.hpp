#pragma once

#include "hedonica/design/recipe.hpp"

namespace hedonica {

/// The table as a recipe reads it: with the notation that it remembers, and with each of its joined
/// columns and pieces whose sources the table has. A joined cell is blank if any of its parts is.
Table table_for(const Recipe& recipe, Table table);

/// The same for sales, from which the recipe first learns that notation.
Table learn_table(Recipe& recipe, const Table& sales);

}  // namespace hedonica
