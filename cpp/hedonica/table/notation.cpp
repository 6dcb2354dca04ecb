#include "hedonica/table/notation.hpp"

#include <algorithm>
#include <set>

namespace hedonica {

namespace {

/// Most columns of text are plain digits, and need no closer look.
bool is_only_digits(const Column& column, Index rows) {
    bool digits = true;
    column.visit(0, rows, [&]<class Cell>(Index, Cell cell) {
        if constexpr (std::is_same_v<Cell, std::string_view>)
            digits =
                digits && std::ranges::all_of(cell, [](char c) { return c >= '0' && c <= '9'; });
    });
    return digits;
}

/// For a column in which every number with a mark has two readings, such as 1.250.
Decimal decimal_from_others(const Table& table, const CellCounts& counts) {
    std::set<Decimal> marks;
    std::set<Decimal> grouped;
    for (const std::optional<Column>& other : table.columns) {
        if (!other || !other->holds_text()) continue;
        const CellCounts shown = count_cells(*other, table.rows);
        const Decimal mark = shown_decimal(shown);
        if (mark == Decimal::unknown) continue;
        marks.insert(mark);
        if (shown.grouped > 0) grouped.insert(mark);
    }
    // Coordinates often have points in any locale, so prices such as 1.350.000 count for more.
    if (grouped.size() == 1) return *grouped.begin();
    if (marks.size() == 1) return *marks.begin();
    return !marks.empty() || counts.ambiguous_commas > 0 ? Decimal::unknown : Decimal::point;
}

}  // namespace

Notation Notation::read(Keywords& keywords) {
    constexpr std::array<Choice<Decimal>, 2> marks{{{".", Decimal::point}, {",", Decimal::comma}}};
    constexpr std::array<Choice<DateOrder>, 3> orders{
        {{"dmy", DateOrder::dmy}, {"mdy", DateOrder::mdy}, {"ymd", DateOrder::ymd}}};
    constexpr std::array<Choice<bool>, 2> unreadable{{{"error", false}, {"missing", true}}};
    Notation notation;
    if (keywords.has("decimal")) notation.decimal = keywords.choice("decimal", marks);
    if (keywords.has("date_format")) notation.order = keywords.choice("date_format", orders);
    notation.lenient = keywords.choice("unreadable", unreadable);
    return notation;
}

Decimal shown_decimal(const CellCounts& counts) {
    if (counts.texts > counts.numbers || counts.points + counts.commas == 0)
        return Decimal::unknown;
    return counts.commas > counts.points ? Decimal::comma : Decimal::point;
}

DateOrder shown_order(const CellCounts& counts) {
    if (counts.year_first || (counts.day_first > 0) == (counts.month_first > 0))
        return DateOrder::unknown;
    return counts.day_first > 0 ? DateOrder::dmy : DateOrder::mdy;
}

void settle_notation(const Notation& given, const std::vector<std::string>& names, Table& table) {
    for (std::optional<Column>& column : table.columns) {
        if (!column || std::ranges::count(names, column->name) == 0) continue;
        column->lenient = column->lenient || given.lenient;
        if (column->given_decimal == Decimal::unknown) column->given_decimal = given.decimal;
        if (column->order == DateOrder::unknown) column->order = given.order;
        if (!column->holds_text() || column->decimal_stated || is_only_digits(*column, table.rows))
            continue;
        const CellCounts counts = count_cells(*column, table.rows);
        if (column->order == DateOrder::unknown) column->order = shown_order(counts);
        Decimal mark = shown_decimal(counts);
        if (mark == Decimal::unknown) {
            if (counts.ambiguous_points + counts.ambiguous_commas == 0) continue;
            column->decimal_guessed = given.decimal == Decimal::unknown;
            mark = column->decimal_guessed ? decimal_from_others(table, counts) : given.decimal;
        }
        column->decimal = mark;
        column->decimal_stated = true;
    }
}

}  // namespace hedonica
