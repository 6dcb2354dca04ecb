#include "hedonica/valuation/descriptives.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "hedonica/base/error.hpp"
#include "hedonica/design/joined.hpp"
#include "hedonica/table/cells.hpp"

namespace hedonica {

namespace {

/// The cells of the recipe's inputs, by sale. The sales keep them only if the recipe imputes.
std::vector<std::vector<double>> input_cells(const Sales& sales, const Table& table) {
    Recipe recipe = sales.recipe;
    recipe.imputes = true;
    ReadOptions options;
    options.coordinates = false;
    auto cells = read_frame(recipe, table, 0, table.rows, options).cells;
    for (std::vector<double>& input : cells) input = take(input, sales.rows);
    return cells;
}

/// An input's cells, but blank for vacant land if it describes the building.
std::vector<double> without_vacant(const Sales& sales, const Step& input,
                                   std::vector<double> cells) {
    const Recipe& recipe = sales.recipe;
    for (int v = 0; v < std::ssize(recipe.variables); ++v) {
        if (!recipe.is_structural({Part::Kind::number, v}) ||
            std::ranges::count(recipe.variables[v].steps, input) == 0)
            continue;
        for (int i = 0; i < sales.size(); ++i) {
            if (sales.frame.is_vacant(recipe, i)) cells[i] = not_a_number;
        }
    }
    return cells;
}

/// The sales at each level. A blank is a level of its own, even if the method filled it in.
std::vector<std::pair<std::string_view, int>> count_levels(const Sales& sales, const Table& table,
                                                           int f) {
    const Factor& factor = sales.recipe.factors[f];
    const bool is_read = factor.column >= 0 && table.columns[factor.column];
    std::vector<bool> present(table.rows, !is_read);
    if (const auto& column = table.columns[std::max(factor.column, 0)]; is_read && column) {
        read_labels(*column, 0, table.rows,
                    [&](Index row, std::string_view) { present[row] = true; });
    }
    std::vector<std::pair<std::string_view, int>> levels(factor.codes(), {blank_label, 0});
    for (int level = 0; level < factor.average(); ++level)
        levels[level].first = factor.levels[level];
    const int blank = factor.blank() >= 0 ? factor.blank() : factor.average();
    for (int sale = 0; sale < sales.size(); ++sale) {
        const int code = sales.frame.codes[f][sale];
        ++levels[code >= 0 && code < factor.average() && present[sales.rows[sale]] ? code : blank]
              .second;
    }
    std::erase_if(levels, [](const auto& level) { return level.second == 0; });
    return levels;
}

Json describe_category(const Sales& sales, const Table& table, int f) {
    constexpr std::ptrdiff_t most_listed = 12;
    auto levels = count_levels(sales, table, f);
    const auto listed = std::min(std::ssize(levels), most_listed);
    std::ranges::partial_sort(levels, levels.begin() + listed, {}, [](const auto& level) {
        return std::pair(-level.second, level.first);
    });
    Json commonest = Json::array();
    for (const auto& [label, count] : std::span(levels).first(listed)) {
        commonest.push(Json::object({{"level", std::string(label)},
                                     {"count", count},
                                     {"share", static_cast<double>(count) / sales.size()}}));
    }
    const Factor& factor = sales.recipe.factors[f];
    return Json::object(
        {{"column", factor.column >= 0 ? sales.recipe.columns[factor.column] : factor.label},
         {"levels", levels.size()},
         {"commonest", commonest}});
}

}  // namespace

Json describe_numbers(const std::string& name, std::vector<double> numbers) {
    std::erase_if(numbers, [](double x) { return !std::isfinite(x); });
    const auto n = static_cast<double>(numbers.size());
    const double mean = std::reduce(numbers.begin(), numbers.end()) / n;
    double squares = 0;
    for (const double x : numbers) squares += (x - mean) * (x - mean);
    Json row = Json::object({{"column", name},
                             {"count", numbers.size()},
                             {"mean", mean},
                             {"sd", n > 1 ? std::sqrt(squares / (n - 1)) : not_a_number}});
    auto unsorted = numbers.begin();  // no earlier number is larger than any from here on
    const auto quantile_at = [&](double share) {
        if (numbers.empty()) return not_a_number;
        const double position = share * (n - 1);
        const auto below = numbers.begin() + static_cast<std::ptrdiff_t>(position);
        std::nth_element(std::exchange(unsorted, below), below, numbers.end());
        const double fraction = position - std::floor(position);
        if (fraction == 0) return *below;
        return std::lerp(*below, *std::min_element(below + 1, numbers.end()), fraction);
    };
    double share = 0;
    for (const char* key : {"min", "q25", "median", "q75", "max"}) {
        row.set(key, quantile_at(share));
        share += 0.25;
    }
    return row;
}

Json describe_sales(const Sales& sales, const Table& table) {
    const Recipe& recipe = sales.recipe;
    const Table cells = table_for(recipe, table);
    // A censored price is blank in the table, whereas the sales have a starting value for it.
    std::vector<Status> status(cells.rows);
    const RowArray column = read_finite(recipe, cells, recipe.price, 0, status);
    std::vector<double> prices(sales.size());
    std::ranges::transform(sales.rows, prices.begin(), [&](int row) { return column[row]; });
    Json numbers = Json::array();
    numbers.push(describe_numbers(recipe.columns[recipe.price], std::move(prices)));

    const std::vector<Step> inputs = recipe.inputs();
    const auto read_again = recipe.imputes ? decltype(Frame::cells)() : input_cells(sales, cells);
    const auto& by_input = recipe.imputes ? sales.frame.cells : read_again;
    for (std::size_t j = 0; j < by_input.size(); ++j) {
        const Step& input = inputs[j];
        if (input.column == recipe.price) continue;
        const std::string& name = recipe.columns[input.column];
        numbers.push(describe_numbers(
            input.op == Op::matches ? concat(name, " == '", input.text, "'") : name,
            without_vacant(sales, input, by_input[j])));
    }
    Json categories = Json::array();
    for (int f = 0; f < std::ssize(recipe.factors); ++f) {
        if (f != recipe.site_factor) categories.push(describe_category(sales, cells, f));
    }
    return Json::object(
        {{"sales", sales.size()}, {"numbers", numbers}, {"categories", categories}});
}

}  // namespace hedonica
