#include "hedonica/design/unreadable.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/design/frame.hpp"
#include "hedonica/table/cells.hpp"

namespace hedonica {

namespace {

Unreadable find_unreadable(const Recipe& recipe, const Table& table, int column) {
    const Column& cells = required_column(recipe, table, column);
    const auto is_read_by = [&](Op op) {
        return std::ranges::any_of(recipe.variables, [&](const Variable& variable) {
            return std::ranges::any_of(variable.steps, [&](const Step& step) {
                return step.op == op && step.column == column;
            });
        });
    };
    std::vector<double> numbers(table.rows);
    if (column == recipe.date) return {column, Reason::not_a_date, read_days(cells, 0, numbers)};
    if (is_read_by(Op::column) || column == recipe.price || column == recipe.weights ||
        column == recipe.x || column == recipe.y)
        return {column, Reason::not_a_number, read_numbers(cells, 0, numbers)};
    Unreadable flags{column, Reason::not_a_flag, {}};
    read_labels(cells, 0, is_read_by(Op::flag) ? table.rows : 0,
                [&](Index i, std::string_view text) {
                    if (!parse_flag(text)) flags.rows.push_back(static_cast<int>(i));
                });
    return flags;
}

std::string list_cells(const Recipe& recipe, const Table& table, std::span<const Unreadable> all) {
    std::string text;
    for (const auto& [column, reason, rows] : all) {
        text += concat("Column '", recipe.columns[column], "', row ", rows[0] + 1, ": '",
                       show_cell(required_column(recipe, table, column), rows[0]), "' is not ",
                       reason == Reason::not_a_date   ? "a date"
                       : reason == Reason::not_a_flag ? "yes or no"
                                                      : "a number",
                       rows.size() > 1 ? concat(" (", rows.size(), " rows in all)") : "", ". ");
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
