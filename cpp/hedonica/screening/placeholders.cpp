#include <map>

#include "hedonica/base/error.hpp"
#include "hedonica/screening/rules.hpp"
#include "hedonica/table/cells.hpp"

namespace hedonica::screening {

namespace {

/// A cell is extreme beyond this many sds, estimated from the interquartile range.
constexpr double fence = 6;
/// A value that is not a usual placeholder is rejected if twice the log likelihood ratio against it
/// exceeds this.
constexpr double clear_evidence = 9;

double quartile_sd(const std::vector<double>& values) {
    return (quantile(values, 0.75) - quantile(values, 0.25)) / 1.349;
}

/// Finds a column's extreme cells. Positive cells are tested in logs, where an area of 1 is far
/// out. The others are tested through the variables computed from them: a garage of 0 m² is
/// ordinary, but the year 0 is not.
std::optional<Extremes> extremes_of(const SalesView& sales, const std::vector<int>& active,
                                    int column) {
    std::vector<double> cells(sales.frame.rows());
    read_numbers(required_column(sales.recipe, sales.records.table, column), 0, cells);
    std::vector<int> positive;
    std::vector<double> logs;
    Index known = 0;
    for (std::size_t i = 0; i < active.size(); i += 1 + active.size() / 5000) {
        known += std::isnan(cells[active[i]]) ? 0 : 1;
        if (!(cells[active[i]] > 0 && cells[active[i]] < infinity)) continue;
        positive.push_back(active[i]);
        logs.push_back(std::log(cells[active[i]]));
    }
    if (2 * std::ssize(positive) <= known) return {};
    const double middle = std::exp(median(logs));
    // The sd has a floor, since a count may have no spread. The floor is lower for years, which
    // vary little in logs.
    const double reach =
        std::exp(fence * std::max(quartile_sd(logs), is_year(middle) ? 0.02 : 0.3));
    Extremes extremes{{column, middle / reach, middle * reach, {}}, {}, {}, {}};
    std::vector<bool> far(cells.size());
    for (int v = 0; v < std::ssize(sales.recipe.variables); ++v) {
        if (std::ranges::count(sales.recipe.variables[v].steps, column, &Step::column) == 0)
            continue;
        extremes.variables.push_back(v);
        const std::vector<double>& values = sales.frame.numbers[v];
        std::vector<double> sample = take(values, positive);
        std::erase_if(sample, [](double value) { return std::isnan(value); });
        const double centre = median(sample);
        const double most = fence * quartile_sd(sample);
        for (const int row : active) {
            if (cells[row] <= 0 && most > 0 && std::abs(values[row] - centre) > most)
                far[row] = true;
        }
    }
    for (const int row : active) {
        const double cell = cells[row];
        const auto is_blank = [&](int v) { return std::isnan(sales.frame.numbers[v][row]); };
        if (!(far[row] ||
              (cell > 0 && (cell < extremes.bounds.low || cell > extremes.bounds.high))) ||
            sales.frame.is_vacant(sales.recipe, row) ||
            std::ranges::any_of(extremes.variables, is_blank))
            continue;
        extremes.rows.push_back(row);
        extremes.cells.push_back(cell);
    }
    // A value that ordinary sales have must not count as a placeholder when parcels are scored.
    for (const int row : active) {
        if (cells[row] <= 0 && !far[row])
            extremes.bounds.low = std::min(extremes.bounds.low, cells[row]);
    }
    return extremes;
}

/// Returns the rows whose prices contradict their extreme value, and unmasks the others in the
/// pilot.
std::vector<int> test_against_prices(const SalesView& sales, Extremes& column, Pilot& pilot) {
    std::map<double, double> evidence;
    for (std::size_t i = 0; i < column.rows.size(); ++i) {
        const int row = column.rows[i];
        double shift = 0;
        for (const int v : column.variables) shift += pilot.effect(v, sales.frame.numbers[v][row]);
        // A linear effect overstates this far out, so a residual of a third of the shift supports
        // the value.
        shift /= 1.5;
        evidence[column.cells[i]] +=
            shift * (shift - 2 * pilot.residual[row]) / std::pow(pilot.sd[row], 2);
    }
    Placeholders& bounds = column.bounds;
    for (const auto& [value, log_odds] : evidence) {
        if (log_odds > (is_usual_placeholder(value) ? 0 : clear_evidence)) {
            bounds.values.push_back(value);
        } else {
            bounds.low = std::min(bounds.low, value);
            bounds.high = std::max(bounds.high, value);
        }
    }
    std::vector<int> rejected;
    for (std::size_t i = 0; i < column.rows.size(); ++i) {
        const int row = column.rows[i];
        if (bounds.holds(column.cells[i])) {
            rejected.push_back(row);
            continue;
        }
        for (const int v : column.variables) pilot.unmask(v, row, sales.frame.numbers[v][row]);
    }
    return rejected;
}

}  // namespace

std::vector<Extremes> find_extremes(const SalesView& sales) {
    const std::vector<int> active = sales.active_rows();
    std::vector<Extremes> columns;
    for (const Step& step : sales.recipe.inputs()) {
        if (step.op != Op::column) continue;
        if (auto extremes = extremes_of(sales, active, step.column))
            columns.push_back(std::move(*extremes));
    }
    return columns;
}

void blank_placeholders(SalesView& sales, std::vector<Extremes> columns, Pilot& pilot) {
    Records& records = sales.records;
    const std::vector<Step> inputs = sales.recipe.inputs();
    std::string listed;
    for (Extremes& extreme : columns) {
        const std::vector<int> rows = test_against_prices(sales, extreme, pilot);
        const int column = extreme.bounds.column;
        if (sales.recipe.imputes) records.recipe.placeholders.push_back(extreme.bounds);
        if (rows.empty()) continue;
        const int named = sales.first_in_table(rows);
        const auto first = std::ranges::find(extreme.rows, named) - extreme.rows.begin();
        listed += concat("In row ", records.table_rows[named] + 1, ", ",
                         sales.recipe.columns[column], " is ", extreme.cells[first],
                         rows.size() > 1 ? concat(" (", rows.size(), " such rows)") : "", ". ");
        const Status status{Reason::placeholder, static_cast<std::uint16_t>(column)};
        if (!sales.recipe.imputes) {
            for (const int row : rows) sales.frame.status[row].raise(status.reason, column);
            continue;
        }
        const auto j = std::ranges::find(inputs, Step{Op::column, column, 0, {}}) - inputs.begin();
        for (const int row : rows) sales.frame.cells[j][row] = not_a_number;
        records.blanked.push_back({status, rows});
    }
    if (listed.empty()) return;
    records.warnings.push_back(concat(
        listed,
        "Such a number lies far beyond the other sales', and its price does not follow it, so ",
        sales.recipe.imputes ? "it is taken as blank" : "the sale is left out",
        ". If it is right, give --doubtful keep."));
    if (sales.recipe.imputes) compute_variables(sales.recipe, sales.frame);
}

}  // namespace hedonica::screening
