#pragma once

#include <functional>
#include <span>
#include <string>

#include "hedonica/design/column.hpp"

namespace hedonica {

/// Empty text, and the usual spellings of a missing value such as NA and NULL.
bool is_missing(std::string_view trimmed);

/// A plain decimal number, or true or false.
std::optional<double> parse_number(std::string_view trimmed);

/// Yes or no, as 1 and 0, true and false, or their initials.
std::optional<bool> parse_flag(std::string_view trimmed);

/// Reads the rows from `begin` on as numbers, NaN where a cell is missing or holds no number.
/// Returns the positions in `numbers` of the latter.
std::vector<int> read_numbers(const Column& column, Index begin, std::span<double> numbers);

/// Reads dates as days since 1970, in the same way.
std::vector<int> read_days(const Column& column, Index begin, std::span<double> days);

/// Calls take(i, label) for each cell that is not missing. A label is trimmed text, or a value in
/// its shortest form: 7 and 7.0 are both "7".
void read_labels(const Column& column, Index begin, Index count,
                 const std::function<void(Index, std::string_view)>& take);

/// One cell's label, cut short for a message.
std::string show_cell(const Column& column, Index row);

/// What a column holds, to decide whether it is a number or a category.
struct Census {
    Index numbers = 0;
    Index texts = 0;
    Index first_text = -1;
};

Census take_census(const Column& column, Index rows);

}  // namespace hedonica
