#include "hedonica/table/table.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/base/text.hpp"
#include "hedonica/table/cells.hpp"

namespace hedonica {

namespace {

/// For some rows of a dictionary column, the entries that they point to, or -1.
Column entries_at(Column column, Index count, std::span<const int> rows) {
    column.dictionary = nullptr;
    std::vector<double> all(count);
    read_numbers(column, 0, all);
    std::vector<std::int64_t> entries(rows.size());
    for (std::size_t i = 0; i < rows.size(); ++i)
        entries[i] = all[rows[i]] >= 0 ? static_cast<std::int64_t>(all[rows[i]]) : -1;
    return Column::of(std::move(entries));
}

/// `stored` becomes the indices of a dictionary, which is the column itself or its own dictionary.
Column take_cells(const Column& column, const Column& stored) {
    Column taken = column;
    taken.dictionary = column.dictionary ? column.dictionary : std::make_shared<Column>(column);
    taken.picks_rows = !column.is_categorical();
    taken.type = stored.type;
    taken.values = stored.values;
    taken.owner = stored.owner;
    taken.offset = 0;
    taken.validity = nullptr;
    return taken;
}

void keep_cells(const std::vector<bool>& selected, Column& column) {
    using Holder = std::pair<std::vector<std::uint8_t>, std::shared_ptr<const void>>;
    const auto held = std::make_shared<Holder>(
        std::vector<std::uint8_t>((column.offset + selected.size()) / 8 + 1), column.owner);
    for (Index row = 0, at = column.offset; row < std::ssize(selected); ++row, ++at) {
        if (selected[row] && (column.validity == nullptr || Column::bit(column.validity, at)))
            held->first[at / 8] |= 1U << (at % 8);
    }
    column.validity = held->first.data();
    column.owner = held;
}

}  // namespace

const Column* find_column(const Table& table, std::string_view name) {
    for (const std::optional<Column>& column : table.columns) {
        if (column && column->name == name) return &*column;
    }
    return nullptr;
}

const Column& named_column(const Table& table, std::string_view name) {
    if (const Column* column = find_column(table, name)) return *column;
    constexpr std::size_t most_listed = 30;
    std::vector<std::string> names;
    for (const std::optional<Column>& column : table.columns) {
        if (column && names.size() <= most_listed)
            names.push_back(names.size() < most_listed ? in_quotes(column->name) : "...");
    }
    fail(Fault::data, "There is no column '", name, "' in the table. Add it, or use one of its ",
         "columns: ", join(names, ", "), ".");
}

Table arranged(const Table& table, std::span<const std::string> names) {
    Table ordered{table.rows, {}, table.selection, table.typed};
    for (const std::string& name : names) {
        const Column* const column = find_column(table, name);
        ordered.columns.push_back(column == nullptr ? std::nullopt : std::optional(*column));
    }
    return ordered;
}

Table take_rows(const Table& table, std::span<const int> rows) {
    Table taken{std::ssize(rows), table.columns, {}, table.typed};
    const Column shared = Column::of(std::vector<std::int64_t>(rows.begin(), rows.end()));
    for (std::optional<Column>& column : taken.columns) {
        if (!column) continue;
        column = take_cells(*column,
                            column->dictionary ? entries_at(*column, table.rows, rows) : shared);
    }
    return taken;
}

Table slice(Table table, Index begin, Index count) {
    table.rows = count;
    for (std::optional<Column>& column : table.columns) {
        if (column) column->offset += begin;
    }
    if (table.selection) table.selection->offset += begin;
    return table;
}

Table with_selection(Table table, const std::vector<bool>& selected) {
    for (std::optional<Column>& column : table.columns) {
        if (column) keep_cells(selected, *column);
    }
    table.selection = Column::of(std::vector<std::int64_t>(selected.begin(), selected.end()));
    return table;
}

std::vector<double> numbers_of(const Column& column, Index rows) {
    std::vector<double> numbers(rows);
    read_numbers(column, 0, numbers);
    return numbers;
}

}  // namespace hedonica
