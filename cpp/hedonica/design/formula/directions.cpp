#include "hedonica/design/formula/directions.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/base/text.hpp"
#include "hedonica/design/formula/column_kinds.hpp"
#include "hedonica/design/formula/compiler.hpp"
#include "hedonica/table/table.hpp"

namespace hedonica {

namespace {

const char* direction_flag(int direction) {
    return direction > 0 ? "--increasing" : "--decreasing";
}

/// The one of some columns that a name stands for, give or take case, spaces and underscores.
/// Empty if there is none.
std::string find_alike(std::string name, const std::vector<std::string>& columns) {
    std::ranges::replace(name, '_', ' ');
    for (const std::string& column : columns) {
        std::string spaced = column;
        std::ranges::replace(spaced, '_', ' ');
        if (is_same_label(spaced, trim_spaces(name))) return column;
    }
    return {};
}

/// Some of a column's values from its least to its greatest: quantiles, and even steps.
std::vector<double> sweep_values(const Column& column, Index rows) {
    constexpr int steps = 40;
    std::vector<double> cells = numbers_of(column, rows);
    std::erase_if(cells, [](double cell) { return !std::isfinite(cell); });
    if (cells.empty()) {
        fail(Fault::formula, "Column '", column.name,
             "' holds no numbers. Remove it from --increasing or --decreasing.");
    }
    std::ranges::sort(cells);
    std::vector<double> values;
    for (int k = 0; k <= steps; ++k) {
        values.push_back(cells[(cells.size() - 1) * k / steps]);
        values.push_back(std::lerp(cells.front(), cells.back(), static_cast<double>(k) / steps));
    }
    std::ranges::sort(values);
    // Rounding could make an operand seem to fall between two values that are all but equal.
    const auto is_same = [](double a, double b) { return b - a <= 1e-9 * std::abs(b); };
    values.erase(std::unique(values.begin(), values.end(), is_same), values.end());
    return values;
}

/// Whether an operand ever rises, and whether it ever falls, as one column of some of the sales
/// runs over its range.
std::pair<bool, bool> rises_and_falls(const TermOperand& operand, const std::string& name,
                                      const Roles& roles, const Table& table) {
    constexpr Index sales_tried = 200;
    const std::vector<double> values = sweep_values(named_column(table, name), table.rows);
    std::vector<int> rows;
    std::vector<double> cells;
    for (Index k = 0; k < sales_tried; ++k) {
        rows.insert(rows.end(), values.size(),
                    static_cast<int>((table.rows - 1) * k / (sales_tried - 1)));
        cells.insert(cells.end(), values.begin(), values.end());
    }
    Table swept = take_rows(table, rows);
    for (std::optional<Column>& column : swept.columns) {
        if (column && column->name == name) column.emplace(Column::of(cells)).name = name;
    }
    const std::vector<double> results = RecipeCompiler::compute(operand, roles, swept, true);
    bool rises = false;
    bool falls = false;
    for (std::size_t i = 1; i < results.size(); ++i) {
        if (i % values.size() == 0) continue;
        rises = rises || results[i] > results[i - 1];
        falls = falls || results[i] < results[i - 1];
    }
    return {rises, falls};
}

}  // namespace

std::vector<DirectedColumn> directed_columns(const std::vector<std::string>& increasing,
                                             const std::vector<std::string>& decreasing,
                                             const Formula& formula, const Roles& roles) {
    std::vector<std::string> choices = formula.characteristics();
    for (const std::string& name : roles.columns()) std::erase(choices, name);
    std::vector<DirectedColumn> directed;
    const auto add = [&](const std::string& given, int direction) {
        const std::string name = find_alike(given, choices);
        if (name.empty()) {
            fail(Fault::option, direction_flag(direction), " names ", in_quotes(given),
                 ", which is no characteristic in the formula. Give one or more of its columns, "
                 "with commas between: ",
                 join(choices, ", "), ".");
        }
        const auto earlier = std::ranges::find(directed, name, &DirectedColumn::name);
        if (earlier == directed.end()) return directed.push_back({name, direction});
        if (earlier->direction != direction)
            fail(Fault::option, name, " is in both --increasing and --decreasing. Choose one.");
    };
    for (const int direction : {1, -1}) {
        for (const std::string& entry : direction > 0 ? increasing : decreasing) {
            const bool is_list = find_alike(entry, choices).empty();
            for (const std::string& name : is_list ? split_names(entry) : std::vector{entry})
                add(name, direction);
        }
    }
    return directed;
}

int direction_of(const TermOperand& operand, const std::vector<DirectedColumn>& columns,
                 const Roles& roles, const Table& table) {
    int result = 0;
    for (const auto& [name, direction] : columns) {
        if (std::ranges::count(operand.columns(), name) == 0) continue;
        std::vector<std::string> ignored;
        if (is_category(operand, table, ignored)) {
            fail(Fault::formula, direction_flag(direction), " needs numbers in ", name, ", and ",
                 operand.label, " is a category. If its levels are numbers, write s(",
                 syntax::quoted_name(name), "); otherwise remove the option.");
        }
        const auto [rises, falls] = rises_and_falls(operand, name, roles, table);
        if (rises && falls) {
            fail(Fault::formula, operand.label, " both rises and falls with ", name, ", so ",
                 direction_flag(direction),
                 " cannot hold. Use a curve, s(), in place of such terms.");
        }
        const int needed = falls ? -direction : direction;
        if (result == -needed) {
            fail(Fault::formula, operand.label,
                 " would have to raise the value for one of its columns and lower it for another. "
                 "Remove that term, or one of those columns from --increasing or --decreasing.");
        }
        result = needed;
    }
    return result;
}

}  // namespace hedonica
