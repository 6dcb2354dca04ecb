#pragma once

#include "hedonica/design/sales.hpp"

namespace hedonica::screening {

/// Applies the rules that the recipe asks for.
void screen(Records& records, Workers& workers);

/// The sales of a table that pass: how every method reads its own.
Sales read_sales(Recipe draft, const Table& table, Workers& workers);

}  // namespace hedonica::screening
