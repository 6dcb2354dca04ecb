#include "hedonica/design/frame.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/base/groups.hpp"
#include "hedonica/design/cells.hpp"

namespace hedonica {

namespace {

void read_dates(const Recipe& recipe, const Table& table, Index begin, const Reading& reading,
                Frame& frame) {
    const Day standing = reading.as_of.value_or(reading.fallback.value_or(Day{}));
    frame.days.assign(frame.rows(), static_cast<int>(standing.count));
    frame.months.assign(frame.rows(), month_of(standing));
    if (reading.as_of || (reading.fallback && !table.columns[recipe.date])) return;
    std::vector<double> days(frame.rows());
    for (const int i : read_days(required_column(recipe, table, recipe.date), begin, days)) {
        frame.status[i].raise(Reason::not_a_date, recipe.date);
    }
    for (Index i = 0; i < frame.rows(); ++i) {
        if (!std::isnan(days[i])) {
            frame.days[i] = static_cast<int>(days[i]);
            frame.months[i] = month_of({frame.days[i]});
        } else if (!reading.fallback) {
            frame.status[i].raise(Reason::missing, recipe.date);
        }
    }
}

Lane read_matches(const Column& column, const Step& step, Index begin, Frame& frame) {
    Lane lane = Lane::Constant(padded(frame.rows()), not_a_number);
    read_labels(column, begin, frame.rows(), [&](Index i, std::string_view label) {
        lane[i] = equal_but_for_case(label, step.text) ? 1 : 0;
    });
    for (Index i = 0; i < frame.rows(); ++i) {
        if (std::isnan(lane[i])) frame.status[i].raise(Reason::missing, step.column);
    }
    return lane;
}

Lane read_flags(const Column& column, int position, Index begin, Frame& frame) {
    Lane lane = Lane::Constant(padded(frame.rows()), not_a_number);
    read_labels(column, begin, frame.rows(), [&](Index i, std::string_view label) {
        const std::optional<bool> flag = parse_flag(label);
        if (flag) lane[i] = *flag ? 1 : 0;
        if (!flag) frame.status[i].raise(Reason::not_a_flag, position);
    });
    for (Index i = 0; i < frame.rows(); ++i) {
        if (std::isnan(lane[i])) frame.status[i].raise(Reason::missing, position);
    }
    return lane;
}

/// Beyond the range of the sales, a straight line may run on for a quarter of that range.
void hold_near_range(const Variable& variable, int index, Frame& frame) {
    const double margin = variable.margin();
    for (Index i = 0; i < frame.rows(); ++i) {
        double& value = frame.numbers[index][i];
        if (!(value < variable.low || value > variable.high)) continue;
        frame.status[i].raise(Reason::out_of_range, index);
        value = std::min(std::max(value, variable.low - margin), variable.high + margin);
    }
}

}  // namespace

const Column& required_column(const Recipe& recipe, const Table& table, int column) {
    const auto& found = table.columns[column];
    if (!found) fail(Fault::data, "Column '", recipe.columns[column], "' is missing. Add it.");
    return *found;
}

Frame Frame::select(std::span<const int> rows) const {
    const auto pick = [&](const auto& values) {
        return values.empty() ? values : take(values, rows);
    };
    Frame chosen{pick(status), {}, {}, pick(days), pick(months), pick(coordinates), pick(places)};
    for (const auto& values : numbers) chosen.numbers.push_back(pick(values));
    for (const auto& values : codes) chosen.codes.push_back(pick(values));
    return chosen;
}

Lane read_finite(const Recipe& recipe, const Table& table, int column, Index begin,
                 std::span<Status> status) {
    const Index rows = std::ssize(status);
    Lane lane(padded(rows));
    lane.tail(lane.size() - rows) = 1;
    for (const int i : read_numbers(required_column(recipe, table, column), begin,
                                    {lane.data(), status.size()})) {
        status[i].raise(Reason::not_a_number, column);
    }
    if (std::isfinite(lane.sum())) return lane;
    for (Index i = 0; i < rows; ++i) {
        if (!std::isfinite(lane[i])) status[i].raise(Reason::missing, column);
    }
    return lane;
}

Frame read_frame(const Recipe& recipe, const Table& table, Index begin, Index count,
                 const Reading& reading) {
    Frame frame;
    frame.status.resize(count);
    frame.codes.resize(recipe.factors.size());
    if (recipe.date >= 0) read_dates(recipe, table, begin, reading, frame);

    const auto load = [&](const Step& step) -> Lane {
        if (step.op == Op::column)
            return read_finite(recipe, table, step.column, begin, frame.status);
        if (step.op == Op::matches) {
            return read_matches(required_column(recipe, table, step.column), step, begin, frame);
        }
        if (step.op == Op::flag)
            return read_flags(required_column(recipe, table, step.column), step.column, begin,
                              frame);
        Lane lane = Lane::Constant(padded(count), step.number);
        if (step.op == Op::year) {
            std::ranges::transform(frame.months, lane.data(), [](int month) { return month / 12; });
        }
        if (step.op == Op::time) {
            std::ranges::transform(frame.months, lane.data(), [&](int month) {
                return time_of(recipe, period_of(recipe, month));
            });
        }
        return lane;
    };
    for (int v = 0; v < std::ssize(recipe.variables); ++v) {
        const std::vector<Status> before =
            recipe.is_structural({Part::Kind::number, v}) ? frame.status : std::vector<Status>();
        Lane lane = evaluate(recipe.variables[v], load);
        for (Index i = 0; i < std::ssize(before); ++i) {
            if (!frame.is_vacant(recipe, i)) continue;
            frame.status[i] = before[i];
            lane[i] = 0;
        }
        frame.numbers.emplace_back(lane.data(), lane.data() + count);
        if (recipe.variables[v].held) hold_near_range(recipe.variables[v], v, frame);
        if (std::isfinite(lane.head(count).sum())) continue;
        for (Index i = 0; i < count; ++i) {
            if (!std::isfinite(lane[i])) frame.status[i].raise(Reason::undefined, v);
        }
    }

    if (reading.coordinates && recipe.coordinates != Coordinates::none) {
        const Lane x = read_finite(recipe, table, recipe.x, begin, frame.status);
        const Lane y = read_finite(recipe, table, recipe.y, begin, frame.status);
        frame.coordinates.resize(count);
        for (Index i = 0; i < count; ++i) frame.coordinates[i] = {x[i], y[i]};
    }
    return frame;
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
        present[i] = true;
        if (!is_unused(i)) codes[i] = code_of(i, label);
    };
    if (source.column >= 0) {
        read_labels(required_column(recipe, table, source.column), begin, frame.rows(), take);
    } else {
        Column computed;
        computed.type = Column::Type::float64;
        computed.values = frame.numbers[source.variable].data();
        read_labels(computed, 0, frame.rows(), take);
    }
    for (Index i = 0; i < frame.rows(); ++i) {
        if (source.column >= 0 && !present[i] && !is_unused(i))
            frame.status[i].raise(Reason::missing, source.column);
    }
}

}  // namespace hedonica
