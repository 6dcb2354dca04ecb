#pragma once

#include "hedonica/scoring/model.hpp"

/// A market's fit numbers its own rows from 1. These give the numbers in the whole table, in which
/// the market has `rows`.
namespace hedonica::markets {

/// With each "row N" changed.
std::string with_table_rows(std::string_view message, std::span<const int> rows);

/// In its record, its findings, its residuals and its kept sales.
void use_table_rows(Model& model, std::span<const int> rows);

}  // namespace hedonica::markets
