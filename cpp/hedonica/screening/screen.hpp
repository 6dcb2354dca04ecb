#pragma once

#include "hedonica/design/sales.hpp"

namespace hedonica::screening {

/// Applies the rules that the recipe asks for.
void screen(Records& records, Workers& workers);

/// Reads a table and keeps the sales that pass screening. Every method reads its sales this way.
Sales read_sales(Recipe draft, const Table& table, Workers& workers);

}  // namespace hedonica::screening
