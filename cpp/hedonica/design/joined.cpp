#include "hedonica/design/joined.hpp"

#include "hedonica/table/cells.hpp"

namespace hedonica {

namespace {

Column join(const Recipe::Joined& joined, const Table& table) {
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

}  // namespace

Table table_for(const Recipe& recipe, Table table) {
    for (const int c : recipe.comma_columns) {
        std::optional<Column>& column = table.columns[c];
        if (column && column->holds_text() &&
            (!column->decimal_stated || column->decimal == Decimal::unknown))
            column->decimal = Decimal::likely_comma;
    }
    for (const Recipe::Joined& joined : recipe.joined) {
        const auto present = [&](int part) { return table.columns[part].has_value(); };
        if (!std::ranges::all_of(joined.parts, present)) continue;
        table.columns[joined.column].emplace(join(joined, table)).name =
            recipe.columns[joined.column];
    }
    return table;
}

}  // namespace hedonica
