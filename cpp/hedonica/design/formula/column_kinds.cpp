#include "hedonica/design/formula/column_kinds.hpp"

#include <algorithm>
#include <array>

#include "hedonica/base/error.hpp"
#include "hedonica/base/statistics.hpp"
#include "hedonica/base/text.hpp"
#include "hedonica/table/cells.hpp"
#include "hedonica/table/scan.hpp"
#include "hedonica/table/table.hpp"

namespace hedonica {

namespace {

/// For a column of text in which every cell is a number or blank.
bool are_numbers_labels(const Column& column, const Table& table, const CellCounts& counts,
                        std::vector<std::string>& warnings) {
    bool leading_zero = false;
    read_labels(column, 0, table.rows, [&](Index, std::string_view label) {
        leading_zero = leading_zero || (label.size() > 1 && label[0] == '0' && is_digit(label[1]));
    });
    if (leading_zero) return true;
    if (!table.typed || counts.numbers == 0 || counts.formatted > 0) return false;
    // A word for a blank, such as "n/a", is reason enough for a column of numbers to be text.
    Index filled = 0;
    column.visit(0, table.rows,
                 [&]<class Cell>(Index, Cell) { filled += std::is_same_v<Cell, Missing> ? 0 : 1; });
    if (counts.numbers < filled) return false;
    warnings.push_back(concat(
        "Column '", column.name, "' is text, so its numbers are taken as categories. Write I(",
        column.name, ") to use them as numbers, or C(", column.name, ") if categories are meant."));
    return true;
}

bool names_quarters(std::string_view column) {
    std::string words = concat(" ", lower_case(column), " ");
    std::ranges::replace_if(
        words, [](char c) { return !is_digit(c) && (c < 'a' || c > 'z'); }, ' ');
    return std::ranges::any_of(std::array{"quart", "qtr", "trim", " q "},
                               [&](const char* word) { return words.find(word) != words.npos; });
}

}  // namespace

bool is_category(const TermOperand& operand, const Table& table,
                 std::vector<std::string>& warnings) {
    if (operand.kind != TermOperand::Kind::bare) return operand.kind != TermOperand::Kind::number;
    const Column& column = named_column(table, operand.label);
    if (column.is_categorical()) return true;
    if (column.holds_dates()) {
        fail(Fault::formula, "Column '", column.name,
             "' holds dates, which cannot be a term. Name it with --date instead.");
    }
    if (!column.holds_text()) return false;
    const CellCounts counts = count_cells(column, table.rows);
    if (!counts.units.empty()) return false;
    if (counts.texts == 0) return are_numbers_labels(column, table, counts, warnings);
    // Reading the sales then names the bad cells, with those of the other columns.
    return counts.numbers <= counts.texts;
}

DateParts order_date_parts(std::vector<std::string> columns, const Table& table) {
    std::array<std::vector<std::string>, 3> by_unit;  // years, months and days
    for (const std::string& name : columns) {
        std::vector<double> numbers = numbers_of(named_column(table, name), table.rows);
        std::erase_if(numbers, [](double number) { return !(number > 0); });
        const double high = quantile(numbers, 0.9);
        const bool is_day = high > 12 || lower_case(name).find("day") != std::string::npos;
        by_unit[high > 1000 ? 0 : is_day ? 2 : 1].push_back(name);
    }
    if (by_unit[0].size() != 1) {
        fail(Fault::data, "Of the columns ", join(columns, ", "),
             ", exactly one must be a year such as 2016. Name the year and the month with --date.");
    }
    columns.clear();
    for (const auto& names : by_unit) columns.insert(columns.end(), names.begin(), names.end());
    return {columns, columns.size() == 2 && names_quarters(columns[1]) ? "Q" : "-"};
}

}  // namespace hedonica
