#pragma once

#include "hedonica/design/formula/operand.hpp"
#include "hedonica/table/column.hpp"

/// What a table's cells say of the columns that a formula names.
namespace hedonica {

/// A bare column of text is a category, unless it looks like numbers, perhaps with a unit or with
/// something wrong.
bool is_category(const TermOperand& operand, const Table& table,
                 std::vector<std::string>& warnings);

/// How several columns make a date.
struct DateParts {
    std::vector<std::string>
        columns;  ///< the year, the month and the day, as far as their values tell
    std::string separator;
};
DateParts order_date_parts(std::vector<std::string> columns, const Table& table);

}  // namespace hedonica
