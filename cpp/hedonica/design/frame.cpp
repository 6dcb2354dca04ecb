#include "hedonica/design/frame.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/base/groups.hpp"
#include "hedonica/table/cells.hpp"
#include "hedonica/table/pairs.hpp"

namespace hedonica {

namespace {

void read_dates(const Recipe& recipe, const Table& table, Index begin, const ReadOptions& options,
                Frame& frame) {
    const Day default_day = options.as_of.value_or(options.fallback.value_or(Day{}));
    frame.days.assign(frame.rows(), static_cast<int>(default_day.count));
    frame.months.assign(frame.rows(), month_of(default_day));
    if (options.as_of || (options.fallback && !table.columns[recipe.date])) return;
    std::vector<double> days(frame.rows());
    Column column = required_column(recipe, table, recipe.date);
    if (column.order == DateOrder::unknown) column.order = recipe.date_order;
    for (const int i : read_days(column, begin, days)) {
        if (!column.lenient) frame.status[i].raise(Reason::not_a_date, recipe.date);
    }
    for (Index i = 0; i < frame.rows(); ++i) {
        if (!std::isnan(days[i])) {
            frame.days[i] = static_cast<int>(days[i]);
            frame.months[i] = month_of({frame.days[i]});
        } else if (!options.fallback) {
            frame.status[i].raise(Reason::missing, recipe.date);
        }
    }
}

void blank_placeholders(const Placeholders& placeholders, RowArray& numbers,
                        std::span<Status> status) {
    // Nearly every cell lies between these bounds, and so cannot be a placeholder.
    double low = placeholders.low;
    double high = placeholders.high;
    const double middle = std::sqrt(std::abs(low * high));
    for (const double value : placeholders.values) {
        if (value <= middle) low = std::max(low, value);
        if (value > middle) high = std::min(high, value);
    }
    for (Index i = 0; i < std::ssize(status); ++i) {
        if ((numbers[i] > low && numbers[i] < high) || !placeholders.holds(numbers[i])) continue;
        numbers[i] = not_a_number;
        status[i].raise(Reason::missing, placeholders.column);
    }
}

/// The cells that one step reads, raising the status of each row that has none.
RowArray read_input(const Recipe& recipe, const Table& table, const Step& step, Index begin,
                    std::span<Status> status) {
    if (step.op == Op::column) {
        RowArray numbers = read_finite(recipe, table, step.column, begin, status);
        for (const Placeholders& placeholders : recipe.placeholders) {
            if (placeholders.column == step.column)
                blank_placeholders(placeholders, numbers, status);
        }
        return numbers;
    }
    const Column& column = required_column(recipe, table, step.column);
    const Index rows = std::ssize(status);
    RowArray numbers = RowArray::Constant(padded(rows), not_a_number);
    read_labels(column, begin, rows, [&](Index i, std::string_view label) {
        const std::optional<bool> truth =
            step.op == Op::matches ? is_same_label(label, step.text) : parse_flag(label);
        if (truth) numbers[i] = *truth ? 1 : 0;
        if (!truth && !column.lenient) status[i].raise(Reason::not_a_flag, step.column);
    });
    for (Index i = 0; i < rows; ++i) {
        if (std::isnan(numbers[i])) status[i].raise(Reason::missing, step.column);
    }
    return numbers;
}

/// The values of a step that reads no cell: a constant, the year or the time.
RowArray constant_or_time(const Recipe& recipe, const Step& step, const Frame& frame) {
    RowArray result = RowArray::Constant(padded(frame.rows()), step.number);
    if (step.op == Op::year)
        std::ranges::transform(frame.months, result.data(), [](int month) { return month / 12; });
    if (step.op == Op::time) {
        std::ranges::transform(frame.months, result.data(), [&](int month) {
            return time_of(recipe, period_of(recipe, month));
        });
    }
    return result;
}

/// Flags values outside the sales' range, and clamps them to within a quarter of that range of it.
void clamp_near_range(const Variable& variable, int index, Frame& frame) {
    const double margin = variable.margin();
    for (Index i = 0; i < frame.rows(); ++i) {
        double& value = frame.numbers[index][i];
        if (!(value < variable.low || value > variable.high)) continue;
        frame.status[i].raise(Reason::out_of_range, index);
        value = std::min(std::max(value, variable.low - margin), variable.high + margin);
    }
}

/// The fast path: computes the variables straight from the table, without keeping the cells.
/// Returns whether every row has every variable.
bool read_variables(const Recipe& recipe, const Table& table, Index begin, Frame& frame) {
    const Index count = frame.rows();
    bool complete = true;
    const auto load = [&](const Step& step) {
        return step.reads_cell() ? read_input(recipe, table, step, begin, frame.status)
                                 : constant_or_time(recipe, step, frame);
    };
    for (int v = 0; v < std::ssize(recipe.variables); ++v) {
        const std::vector<Status> before =
            recipe.is_structural({Part::Kind::number, v}) ? frame.status : std::vector<Status>();
        RowArray numbers = evaluate(recipe.variables[v], load);
        for (Index i = 0; i < std::ssize(before); ++i) {
            if (!frame.is_vacant(recipe, i)) continue;
            frame.status[i] = before[i];
            numbers[i] = 0;
        }
        frame.numbers.emplace_back(numbers.data(), numbers.data() + count);
        if (recipe.variables[v].held) clamp_near_range(recipe.variables[v], v, frame);
        if (std::isfinite(numbers.head(count).sum())) continue;
        complete = false;
        for (Index i = 0; i < count; ++i) {
            if (!std::isfinite(numbers[i])) frame.status[i].raise(Reason::undefined, v);
        }
    }
    return complete;
}

void read_cells(const Recipe& recipe, const Table& table, Index begin, Frame& frame) {
    for (const Step& step : recipe.inputs()) {
        std::vector<Status> cell_status(frame.rows());
        const RowArray input = read_input(recipe, table, step, begin, cell_status);
        auto& cells = frame.cells.emplace_back(input.data(), input.data() + frame.rows());
        for (Index i = 0; i < frame.rows(); ++i) {
            if (cell_status[i].reason != Reason::ok) cells[i] = not_a_number;
            if (cell_status[i].reason > Reason::missing)
                frame.status[i].raise(cell_status[i].reason, step.column);
        }
    }
}

/// Where a variable is undefined, blanks its inputs that are zero or negative, or all its inputs if
/// none is. Returns whether any cell was blanked.
bool blank_undefined_inputs(const std::vector<int>& read, int variable, Frame& frame) {
    bool any = false;
    for (Index i = 0; i < frame.rows(); ++i) {
        if (std::isfinite(frame.numbers[variable][i]) ||
            std::ranges::any_of(read, [&](int j) { return std::isnan(frame.cells[j][i]); }))
            continue;
        if (read.empty()) frame.status[i].raise(Reason::undefined, variable);
        const bool positive =
            std::ranges::all_of(read, [&](int j) { return frame.cells[j][i] > 0; });
        for (const int j : read) {
            if (positive || frame.cells[j][i] <= 0) frame.cells[j][i] = not_a_number;
            any = true;
        }
    }
    return any;
}

/// Gives vacant land no building, whatever its cells hold, so that none is imputed. Where the cells
/// that mark it are blank, a row is vacant unless it has some number for a building.
void clear_vacant(const Recipe& recipe, const std::vector<Step>& inputs, Frame& frame) {
    std::vector<bool> only_structural(inputs.size(), true);
    std::vector<int> structural;
    for (int v = 0; v < std::ssize(recipe.variables); ++v) {
        if (recipe.is_structural({Part::Kind::number, v})) {
            structural.push_back(v);
        } else {
            for (const int j : inputs_of(recipe.variables[v], inputs)) only_structural[j] = false;
        }
    }
    const std::vector<int> of_building =
        where(std::ssize(inputs), [&](int j) { return only_structural[j]; });
    for (Index i = 0; i < frame.rows(); ++i) {
        double& mark = frame.numbers[0][i];
        const auto is_given = [&](int j) { return std::abs(frame.cells[j][i]) > 0; };
        if (std::isnan(mark))
            mark = of_building.empty() || std::ranges::any_of(of_building, is_given) ? 0 : 1;
        if (mark == 0) continue;
        for (const int v : structural) frame.numbers[v][i] = 0;
        for (const int j : of_building) frame.cells[j][i] = 0;
    }
}

void read_coordinates(const Recipe& recipe, const Table& table, Index begin, bool may_be_blank,
                      Frame& frame) {
    std::vector<Status> cell_status(frame.rows());
    frame.coordinates = read_points(recipe, table, begin, cell_status);
    for (Index i = 0; i < frame.rows(); ++i) {
        const bool blank = may_be_blank && cell_status[i].reason == Reason::missing;
        if (blank) frame.coordinates[i] = {not_a_number, not_a_number};
        frame.status[i].raise(blank ? Reason::no_place : cell_status[i].reason,
                              cell_status[i].subject);
    }
}

/// Like `read_labels` for a dictionary column, but caches the code of each dictionary entry, so
/// that its label is read only once.
void read_dictionary_codes(const Column& column, Index begin, std::span<int> codes,
                           FunctionRef<void(Index, std::string_view)> take) {
    constexpr double max_cached_entries = 1 << 16;
    Column indices = column;
    indices.dictionary = nullptr;
    std::vector<double> entries(codes.size());
    read_numbers(indices, begin, entries);
    std::vector<int> cache;
    for (Index i = 0; i < std::ssize(codes); ++i) {
        if (!(entries[i] >= 0)) continue;
        const auto entry = static_cast<Index>(entries[i]);
        if (entry < std::ssize(cache)) codes[i] = cache[entry];
        if (codes[i] >= 0) continue;
        read_labels(column, begin + i, 1, [&](Index, std::string_view label) { take(i, label); });
        if (entries[i] >= max_cached_entries) continue;
        cache.resize(std::max<std::size_t>(cache.size(), entry + 1), -1);
        cache[entry] = codes[i];
    }
}

}  // namespace

const Column& required_column(const Recipe& recipe, const Table& table, int column) {
    const auto& match = table.columns[column];
    if (!match) fail(Fault::data, "Column '", recipe.columns[column], "' is missing. Add it.");
    return *match;
}

Frame Frame::select(std::span<const int> rows) const {
    const auto pick = [&](const auto& values) {
        return values.empty() ? values : take(values, rows);
    };
    Frame chosen{pick(status), {}, {}, pick(days), pick(months), pick(coordinates), pick(places)};
    for (const auto& values : numbers) chosen.numbers.push_back(pick(values));
    for (const auto& values : cells) chosen.cells.push_back(pick(values));
    for (const auto& values : codes) chosen.codes.push_back(pick(values));
    return chosen;
}

RowArray read_finite(const Recipe& recipe, const Table& table, int column, Index begin,
                     std::span<Status> status) {
    const Index rows = std::ssize(status);
    RowArray numbers(padded(rows));
    numbers.tail(numbers.size() - rows) = 1;
    const Column& cells = required_column(recipe, table, column);
    for (const int i : read_numbers(cells, begin, {numbers.data(), status.size()})) {
        if (!cells.lenient) status[i].raise(Reason::not_a_number, column);
    }
    if (std::isfinite(numbers.sum())) return numbers;
    for (Index i = 0; i < rows; ++i) {
        if (!std::isfinite(numbers[i])) status[i].raise(Reason::missing, column);
    }
    return numbers;
}

std::vector<Point> read_points(const Recipe& recipe, const Table& table, Index begin,
                               std::span<Status> status) {
    std::vector<Point> points(status.size());
    if (!recipe.is_pair(recipe.x)) {
        const RowArray x = read_finite(recipe, table, recipe.x, begin, status);
        const RowArray y = read_finite(recipe, table, recipe.y, begin, status);
        for (Index i = 0; i < std::ssize(points); ++i) points[i] = {x[i], y[i]};
        return points;
    }
    const Column& cells = required_column(recipe, table, recipe.x);
    for (const int i : read_pairs(cells, begin, recipe.north_first, points)) {
        if (!cells.lenient) status[i].raise(Reason::not_a_number, recipe.x);
    }
    for (Index i = 0; i < std::ssize(points); ++i) {
        if (std::isnan(points[i].x)) status[i].raise(Reason::missing, recipe.x);
    }
    return points;
}

Frame read_frame(const Recipe& recipe, const Table& table, Index begin, Index count,
                 const ReadOptions& options) {
    Frame frame;
    frame.status.resize(count);
    frame.codes.resize(recipe.factors.size());
    if (recipe.date >= 0) read_dates(recipe, table, begin, options, frame);

    const bool keeps_cells = recipe.imputes && !options.is_of_parcels();
    const std::vector<Status> before = recipe.imputes ? frame.status : std::vector<Status>();
    if (keeps_cells || (!read_variables(recipe, table, begin, frame) && recipe.imputes)) {
        frame.status = before;
        read_cells(recipe, table, begin, frame);
        compute_variables(recipe, frame);
    }
    if (options.coordinates && recipe.coordinates != Coordinates::none)
        read_coordinates(recipe, table, begin, options.blank_places, frame);
    return frame;
}

RowArray evaluate(const Recipe& recipe, const Variable& variable, const std::vector<Step>& inputs,
                  const Frame& frame) {
    return evaluate(variable, [&](const Step& step) {
        RowArray result = constant_or_time(recipe, step, frame);
        if (step.reads_cell())
            std::ranges::copy(frame.cells[std::ranges::find(inputs, step) - inputs.begin()],
                              result.data());
        if (step.op == Op::blank) {
            const auto j = std::ranges::find(inputs, step.column, &Step::column) - inputs.begin();
            std::ranges::transform(frame.cells[j], result.data(),
                                   [](double x) { return std::isnan(x); });
        }
        return result;
    });
}

void compute_variables(const Recipe& recipe, Frame& frame) {
    const std::vector<Step> inputs = recipe.inputs();
    frame.numbers.resize(recipe.variables.size());
    for (bool again = true; std::exchange(again, false);) {
        for (int v = 0; v < std::ssize(recipe.variables); ++v) {
            const RowArray numbers = evaluate(recipe, recipe.variables[v], inputs, frame);
            frame.numbers[v].assign(numbers.data(), numbers.data() + frame.rows());
        }
        if (recipe.marks_vacant) clear_vacant(recipe, inputs, frame);
        for (int v = 0; v < std::ssize(recipe.variables); ++v) {
            again =
                blank_undefined_inputs(inputs_of(recipe.variables[v], inputs), v, frame) || again;
        }
    }
    for (std::size_t j = 0; j < inputs.size(); ++j) {
        for (Index i = 0; i < frame.rows(); ++i) {
            if (std::isnan(frame.cells[j][i]))
                frame.status[i].raise(Reason::imputed, inputs[j].column);
        }
    }
    for (int v = 0; v < std::ssize(recipe.variables); ++v) {
        if (recipe.variables[v].held) clamp_near_range(recipe.variables[v], v, frame);
    }
}

int base_period(const Recipe& recipe, Day base) {
    const int period = period_of(recipe, month_of(base));
    if (period < 0 || period >= recipe.periods) {
        fail(Fault::option, "The base period is ", recipe.period_name(period), ". Choose one from ",
             recipe.period_name(0), " to ", recipe.period_name(recipe.periods - 1), ".");
    }
    return period;
}

void project(const Recipe& recipe, Frame& frame) {
    frame.places = frame.coordinates;
    if (recipe.coordinates == Coordinates::degrees) recipe.projection.to_metres(frame.places);
}

void read_codes(const Recipe& recipe, const Table& table, Index begin, int factor, Frame& frame,
                FunctionRef<int(Index, std::string_view)> code_of) {
    const Factor& source = recipe.factors[factor];
    std::vector<int>& codes = frame.codes[factor];
    codes.assign(frame.rows(), -1);
    const bool structural = recipe.is_structural({Part::Kind::factor, factor});
    const auto is_unused = [&](Index i) { return structural && frame.is_vacant(recipe, i); };
    std::vector<bool> present(frame.rows());
    const auto take = [&](Index i, std::string_view label) {
        if (recipe.imputes && label == blank_label) return;  // as a pivot table writes a blank
        present[i] = true;
        if (!is_unused(i)) codes[i] = code_of(i, label);
    };
    if (source.column >= 0) {
        const Column& column = required_column(recipe, table, source.column);
        if (column.is_categorical() && !structural) {
            read_dictionary_codes(column, begin, codes, take);
        } else {
            read_labels(column, begin, frame.rows(), take);
        }
    } else {
        Column computed;
        computed.type = Column::Type::float64;
        computed.values = frame.numbers[source.variable].data();
        read_labels(computed, 0, frame.rows(), take);
    }
    for (Index i = 0; i < frame.rows(); ++i) {
        if (codes[i] >= 0 || present[i] || is_unused(i)) continue;
        if (source.column >= 0)
            frame.status[i].raise(recipe.imputes ? Reason::imputed : Reason::missing,
                                  source.column);
        if (recipe.imputes) codes[i] = code_of(i, blank_label);
    }
}

}  // namespace hedonica
