#pragma once

#include <span>
#include <string>

#include "hedonica/base/function_ref.hpp"
#include "hedonica/table/column.hpp"
#include "hedonica/table/numerals.hpp"

namespace hedonica {

/// Empty text, and the usual spellings of a missing value such as NA and NULL.
bool is_missing(std::string_view trimmed);

/// A value is a number or a date, however it is written.
enum class Content : std::uint8_t { blank, value, words };
Content content_of(std::string_view cell);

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
                 FunctionRef<void(Index, std::string_view)> take);

/// A number's label: the shortest text that reads back as it.
std::string shortest(double number);

/// One cell's label, cut short for a message.
std::string show_cell(const Column& column, Index row);

/// What a column holds: to decide whether it is a number or a category, and how it is written.
struct CellCounts {
    Index numbers = 0;
    Index formatted = 0;  ///< numbers with a currency, separators or the like
    Index grouped = 0;    ///< numbers with thousands separators that show the decimal mark
    Index texts = 0;      ///< dates too
    Index first_text = -1;
    Index points = 0;  ///< numbers that only one decimal mark explains
    Index commas = 0;
    Index ambiguous_points = 0;  ///< such as 1.250
    Index ambiguous_commas = 0;  ///< such as 1,250
    Index dates = 0;
    Index day_first = 0;  ///< dates that only one order explains
    Index month_first = 0;
    Index ambiguous_dates = 0;
    /// Whether dates such as 16/02/04 vary as if the last part were the day.
    bool year_first = false;
    Index pairs = 0;  ///< texts that hold two coordinates
    /// Commonest first, if the cells are quantities. Those with a unit then count as numbers.
    std::vector<std::string> units;

    /// Whether nearly every cell that is not blank is a date.
    [[nodiscard]] bool are_dates() const { return 10 * dates > 9 * (texts + numbers); }
};

CellCounts count_cells(const Column& column, Index rows);

}  // namespace hedonica
