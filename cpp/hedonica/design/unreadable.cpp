#include "hedonica/design/unreadable.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/base/text.hpp"
#include "hedonica/design/frame.hpp"
#include "hedonica/table/cells.hpp"
#include "hedonica/table/pairs.hpp"
#include "hedonica/table/units.hpp"

namespace hedonica {

namespace {

Unreadable find_unreadable(const Recipe& recipe, const Table& table, int column) {
    const Column& cells = required_column(recipe, table, column);
    std::vector<double> numbers(table.rows);
    if (column == recipe.date) return {column, Reason::not_a_date, read_days(cells, 0, numbers)};
    if (recipe.is_pair(column)) {
        std::vector<Point> places(table.rows);
        return {column, Reason::not_a_number, read_pairs(cells, 0, false, places)};
    }
    if (recipe.reads_as_number(column))
        return {column, Reason::not_a_number, read_numbers(cells, 0, numbers)};
    Unreadable flags{column, Reason::not_a_flag, {}};
    const bool is_flag = std::ranges::any_of(recipe.inputs(), [&](const Step& step) {
        return step.op == Op::flag && step.column == column;
    });
    read_labels(cells, 0, is_flag ? table.rows : 0, [&](Index i, std::string_view text) {
        if (!parse_flag(text)) flags.rows.push_back(static_cast<int>(i));
    });
    return flags;
}

/// A sentence on a column's units, if they are why some of its cells cannot be read.
std::string unit_trouble(const Column& column, Index rows) {
    Units units = find_units(column, rows);
    for (std::string& name : units.names) name = in_quotes(name);
    if (units.names.size() > 1)
        return concat("The column mixes the units ", join(units.names, ", "), ", and needs one. ");
    if (!units.scales_differ) return {};
    return concat("Its bare numbers are on another scale than those in ", units.names[0], ". ");
}

std::string list_cells(const Recipe& recipe, const Table& table, std::span<const Unreadable> all) {
    std::string text;
    for (const auto& [column, reason, rows] : all) {
        text += concat("Column '", recipe.columns[column], "', row ", rows[0] + 1, ": '",
                       show_cell(required_column(recipe, table, column), rows[0]), "' is not ",
                       reason == Reason::not_a_date   ? "a date"
                       : reason == Reason::not_a_flag ? "yes or no"
                       : recipe.is_pair(column)       ? "a pair of coordinates"
                                                      : "a number",
                       rows.size() > 1 ? concat(" (", rows.size(), " rows in all)") : "", ". ");
        if (reason == Reason::not_a_number)
            text += unit_trouble(required_column(recipe, table, column), table.rows);
    }
    return text;
}

}  // namespace

void refuse_unreadable(const Recipe& recipe, const Table& table, std::span<const Unreadable> all) {
    const Reason reason = all[0].reason;
    fail(Fault::data, list_cells(recipe, table, all),
         all.size() > 1 ? "Write the first" : "Write it", " like ",
         reason == Reason::not_a_date   ? "2016-02-04, give its --date-format"
         : reason == Reason::not_a_flag ? "1 or 0"
         : recipe.is_pair(all[0].column)
             ? "47.61,-122.33 or POINT (-122.33 47.61), name two columns"
             : "1250000.5",
         ", or give --unreadable missing to take such cells as blank.",
         reason == Reason::not_a_number && recipe.is_characteristic(all[0].column)
             ? concat(" If the column is a category, write C(", recipe.columns[all[0].column], ").")
             : "");
}

void check_readable(const Recipe& recipe, const Table& table, std::vector<std::string>& warnings) {
    std::vector<Unreadable> refused;
    std::vector<Unreadable> blanked;
    for (int c = 0; c < std::ssize(table.columns); ++c) {
        const auto& column = table.columns[c];
        if (!column) continue;
        if (Unreadable cells = find_unreadable(recipe, table, c); !cells.rows.empty())
            (column->lenient ? blanked : refused).push_back(std::move(cells));
    }
    if (!refused.empty()) refuse_unreadable(recipe, table, refused);
    if (!blanked.empty())
        warnings.push_back(list_cells(recipe, table, blanked) + "These are taken as blank.");
}

}  // namespace hedonica
