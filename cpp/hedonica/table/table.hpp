#pragma once

#include <span>

#include "hedonica/table/column.hpp"

/// Tables made from other tables. They borrow the same cells, and copy none.
namespace hedonica {

/// The column of this exact name, or null.
const Column* find_column(const Table& table, std::string_view name);

/// The same, but it throws if there is none.
const Column& named_column(const Table& table, std::string_view name);

/// With the named columns in order, and an empty place for each that it lacks.
Table arranged(const Table& table, std::span<const std::string> names);

Table take_rows(const Table& table, std::span<const int> rows);

/// Consecutive rows.
Table slice(Table table, Index begin, Index count);

/// With the `selection` set, and every cell of the other rows blank, so that nothing in those can
/// be an error. Rows keep their numbers.
Table with_selection(Table table, const std::vector<bool>& selected);

/// A whole column as numbers, with NaN for a cell that holds none.
std::vector<double> numbers_of(const Column& column, Index rows);

}  // namespace hedonica
