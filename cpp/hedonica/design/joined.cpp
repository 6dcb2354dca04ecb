#include "hedonica/design/joined.hpp"

#include "hedonica/base/text.hpp"
#include "hedonica/table/cells.hpp"
#include "hedonica/table/pairs.hpp"
#include "hedonica/table/units.hpp"

namespace hedonica {

namespace {

Column joined_column(const Recipe::Joined& joined, const Table& table) {
    std::vector<std::string> cells(table.rows);
    std::vector<std::size_t> parts_read(table.rows);
    bool lenient = false;
    for (const int part : joined.parts) {
        const auto& cells_of_part = table.columns[part];
        if (!cells_of_part) continue;
        lenient = lenient || cells_of_part->lenient;
        read_labels(*cells_of_part, 0, table.rows, [&](Index row, std::string_view label) {
            if (label.ends_with(".0")) label.remove_suffix(2);
            if (parts_read[row]++ > 0 && !label.starts_with(joined.separator))
                cells[row] += joined.separator;
            cells[row] += label;
        });
    }
    for (Index row = 0; row < table.rows; ++row) {
        if (parts_read[row] < joined.parts.size()) cells[row].clear();
    }
    Column column = Column::of(cells);
    column.lenient = lenient;
    return column;
}

Column cut_piece(const Column& source, Index rows, Index number) {
    constexpr std::u32string_view commas = U",\uFF0C\u060C";  // also the Chinese and the Arabic
    std::vector<std::string> cells(rows);
    std::vector<std::string> pieces;
    read_labels(source, 0, rows, [&](Index row, std::string_view label) {
        pieces.assign(1, "");
        while (!label.empty()) {
            const char32_t code = take_character(label);
            if (commas.find(code) == std::u32string_view::npos) {
                append_character(code, pieces.back());
            } else {
                pieces.emplace_back();
            }
        }
        const Index at = number > 0 ? number - 1 : std::ssize(pieces) + number;
        if (at >= 0 && at < std::ssize(pieces)) cells[row] = pieces[at];
    });
    return Column::of(cells);
}

/// The decimal mark that a roll's other columns must not overrule: one that the user chose, that of
/// numbers with a unit, or a comma that those columns might have hidden in the sales too.
Decimal firm_decimal(const Column& column, const Table& sales, bool has_unit) {
    if (column.given_decimal != Decimal::unknown) {
        const bool shown = column.decimal_stated && !column.decimal_guessed;
        return shown ? column.decimal : column.given_decimal;
    }
    if (has_unit && column.decimal_stated) return column.decimal;
    const bool has_points = std::ranges::any_of(sales.columns, [](const auto& other) {
        return other && other->decimal_stated && !other->decimal_guessed &&
               other->decimal == Decimal::point;
    });
    return column.decimal == Decimal::comma && (has_points || column.decimal_guessed)
               ? Decimal::comma
               : Decimal::unknown;
}

/// The unit of a date such as 201812, which --date-format would split in three.
constexpr std::string_view year_and_month = "YYYYMM";

bool defies_order(const Column& dates, Index rows) {
    std::vector<double> days(rows);
    if (dates.order == DateOrder::unknown || read_days(dates, 0, days).empty()) return false;
    bool are_months = true;
    read_labels(dates, 0, rows, [&](Index, std::string_view label) {
        are_months = are_months && label.size() == year_and_month.size() && parse_date(label);
    });
    return are_months;
}

void apply_reading(const Recipe::Reading& reading, Column& column) {
    column.unit = reading.unit;
    if (reading.unit == year_and_month) column.order = DateOrder::unknown;
    column.lenient = column.lenient || (reading.lenient && !column.strict);
    if (reading.decimal == Decimal::unknown || (column.decimal_stated && !column.decimal_guessed))
        return;
    column.decimal = reading.decimal == Decimal::comma ? Decimal::likely_comma : Decimal::point;
    column.decimal_stated = true;
}

}  // namespace

Table learn_table(Recipe& recipe, const Table& sales) {
    const int count = static_cast<int>(sales.columns.size());
    recipe.readings.clear();
    recipe.comma_columns.clear();
    Table table = table_for(recipe, sales);
    for (int c = 0; c < count; ++c) {
        std::optional<Column>& column = table.columns[c];
        if (!column) continue;
        if (column->decimal == Decimal::comma) recipe.comma_columns.push_back(c);
        if (recipe.is_pair(c) && recipe.coordinates == Coordinates::degrees)
            recipe.north_first = has_latitude_first(*column, table.rows);
        Recipe::Reading reading{c, {}, Decimal::unknown, column->lenient};
        if (c == recipe.date && defies_order(*column, table.rows)) {
            reading.unit = year_and_month;
            apply_reading(reading, *column);
        } else if (recipe.reads_as_number(c)) {
            column->unit = reading.unit = find_units(*column, table.rows).key;
            reading.decimal = firm_decimal(*column, table, !reading.unit.empty());
        }
        if (c == recipe.date && column->order != DateOrder::unknown)
            recipe.date_order = column->order;
        if (reading.lenient || !reading.unit.empty() || reading.decimal != Decimal::unknown)
            recipe.readings.push_back(std::move(reading));
    }
    return table;
}

Table table_for(const Recipe& recipe, Table table) {
    for (const int c : recipe.comma_columns) {
        std::optional<Column>& column = table.columns[c];
        if (column && column->holds_text() &&
            (!column->decimal_stated || column->decimal == Decimal::unknown))
            column->decimal = Decimal::likely_comma;
    }
    for (const Recipe::Reading& reading : recipe.readings) {
        if (auto& column = table.columns[reading.column]) apply_reading(reading, *column);
    }
    for (const Recipe::Piece& piece : recipe.pieces) {
        if (const auto& source = table.columns[piece.source]) {
            table.columns[piece.column].emplace(cut_piece(*source, table.rows, piece.number)).name =
                recipe.columns[piece.column];
        }
    }
    for (const Recipe::Joined& joined : recipe.joined) {
        const auto present = [&](int part) { return table.columns[part].has_value(); };
        if (!std::ranges::all_of(joined.parts, present)) continue;
        table.columns[joined.column].emplace(joined_column(joined, table)).name =
            recipe.columns[joined.column];
    }
    return table;
}

}  // namespace hedonica
