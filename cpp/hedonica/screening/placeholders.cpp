#include <map>

#include "hedonica/base/error.hpp"
#include "hedonica/table/cells.hpp"
#include "hedonica/screening/rules.hpp"

namespace hedonica::screening {

namespace {

/// In sds, as the quartiles give them.
constexpr double fence = 6;
/// Twice the log of the odds that the prices must give against a value that could be real.
constexpr double clear_evidence = 9;

double quartile_sd(const std::vector<double>& values) {
    return (quantile(values, 0.75) - quantile(values, 0.25)) / 1.349;
}

/// Positive cells are judged in logs, where a size of 1 is far out. Those of zero or less are
/// judged by the terms that they make: a garage of 0 m² is ordinary, and the year 0 is not.
std::optional<Extremes> extremes_of(const File& file, const std::vector<int>& open, int column) {
    std::vector<double> cells(file.frame.rows());
    read_numbers(required_column(file.recipe, file.records.table, column), 0, cells);
    std::vector<int> positive;
    std::vector<double> logs;
    Index known = 0;
    for (std::size_t i = 0; i < open.size(); i += 1 + open.size() / 5000) {
        known += std::isnan(cells[open[i]]) ? 0 : 1;
        if (!(cells[open[i]] > 0 && cells[open[i]] < infinity)) continue;
        positive.push_back(open[i]);
        logs.push_back(std::log(cells[open[i]]));
    }
    if (2 * std::ssize(positive) <= known) return {};
    const double middle = std::exp(median(logs));
    // A count has few values and may have no spread. Years have little, and a century is far.
    const double reach =
        std::exp(fence * std::max(quartile_sd(logs), is_year(middle) ? 0.02 : 0.3));
    Extremes found{{column, middle / reach, middle * reach, {}}, {}, {}, {}};
    std::vector<bool> far(cells.size());
    for (int v = 0; v < std::ssize(file.recipe.variables); ++v) {
        if (std::ranges::count(file.recipe.variables[v].steps, column, &Step::column) == 0)
            continue;
        found.variables.push_back(v);
        const std::vector<double>& values = file.frame.numbers[v];
        std::vector<double> sample = take(values, positive);
        std::erase_if(sample, [](double value) { return std::isnan(value); });
        const double centre = median(sample);
        const double most = fence * quartile_sd(sample);
        for (const int row : open) {
            if (cells[row] <= 0 && most > 0 && std::abs(values[row] - centre) > most)
                far[row] = true;
        }
    }
    for (const int row : open) {
        const double cell = cells[row];
        const auto is_blank = [&](int v) { return std::isnan(file.frame.numbers[v][row]); };
        if (!(far[row] || (cell > 0 && (cell < found.bounds.low || cell > found.bounds.high))) ||
            file.frame.is_vacant(file.recipe, row) ||
            std::ranges::any_of(found.variables, is_blank))
            continue;
        found.rows.push_back(row);
        found.cells.push_back(cell);
    }
    // Whatever ordinary sales have is no placeholder in a parcel either.
    for (const int row : open) {
        if (cells[row] <= 0 && !far[row]) found.bounds.low = std::min(found.bounds.low, cells[row]);
    }
    return found;
}

/// Returns the rows whose value their prices reject. The pilot hears of the others' values.
std::vector<int> judge(const File& file, Extremes& column, Pilot& pilot) {
    std::map<double, double> evidence;
    for (std::size_t i = 0; i < column.rows.size(); ++i) {
        const int row = column.rows[i];
        double shift = 0;
        for (const int v : column.variables) shift += pilot.effect(v, file.frame.numbers[v][row]);
        // No straight line holds this far out, so a third of the shift is enough to bear it out.
        shift /= 1.5;
        evidence[column.cells[i]] +=
            shift * (shift - 2 * pilot.residual[row]) / std::pow(pilot.sd[row], 2);
    }
    Placeholders& bounds = column.bounds;
    for (const auto& [value, against] : evidence) {
        if (against > (is_usual_placeholder(value) ? 0 : clear_evidence)) {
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
        for (const int v : column.variables) pilot.reveal(v, row, file.frame.numbers[v][row]);
    }
    return rejected;
}

}  // namespace

std::vector<Extremes> find_extremes(const File& file) {
    const std::vector<int> open = file.open_rows();
    std::vector<Extremes> columns;
    for (const Step& step : file.recipe.inputs()) {
        if (step.op != Op::column) continue;
        if (auto found = extremes_of(file, open, step.column)) columns.push_back(std::move(*found));
    }
    return columns;
}

void blank_placeholders(File& file, std::vector<Extremes> columns, Pilot& pilot) {
    Records& records = file.records;
    const std::vector<Step> inputs = file.recipe.inputs();
    std::string listed;
    for (Extremes& own : columns) {
        const std::vector<int> rows = judge(file, own, pilot);
        const int column = own.bounds.column;
        if (file.recipe.imputes) records.recipe.placeholders.push_back(own.bounds);
        if (rows.empty()) continue;
        const auto first = std::ranges::find(own.rows, rows[0]) - own.rows.begin();
        listed += concat("In row ", rows[0] + 1, ", ", file.recipe.columns[column], " is ",
                         own.cells[first],
                         rows.size() > 1 ? concat(" (", rows.size(), " such rows)") : "", ". ");
        const Status status{Reason::placeholder, static_cast<std::uint16_t>(column)};
        if (!file.recipe.imputes) {
            for (const int row : rows) file.frame.status[row].raise(status.reason, column);
            continue;
        }
        const auto j = std::ranges::find(inputs, Step{Op::column, column, 0, {}}) - inputs.begin();
        for (const int row : rows) file.frame.cells[j][row] = not_a_number;
        records.blanked.push_back({status, rows});
    }
    if (listed.empty()) return;
    records.warnings.push_back(concat(
        listed,
        "Such a number lies far beyond the other sales', and its price does not follow it, so ",
        file.recipe.imputes ? "it is taken as blank" : "the sale is left out",
        ". If it is right, give --doubtful keep."));
    if (file.recipe.imputes) compute_variables(file.recipe, file.frame);
}

}  // namespace hedonica::screening
