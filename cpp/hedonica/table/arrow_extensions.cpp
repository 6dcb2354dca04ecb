// Arrow's extension types, which give stored cells another meaning.

#include <algorithm>
#include <array>
#include <cmath>

#include "hedonica/base/error.hpp"
#include "hedonica/table/arrow_field.hpp"
#include "hedonica/table/calendar.hpp"
#include "hedonica/table/cells.hpp"

namespace hedonica {

namespace {

/// The string value of a key in an extension's metadata, which is a flat JSON object.
std::string_view parameter(const ArrowField& field, std::string_view key) {
    std::string_view rest = field.metadata_value("ARROW:extension:metadata");
    const std::size_t at = rest.find(concat("\"", key, "\""));
    if (at == std::string_view::npos) return {};
    rest.remove_prefix(at + key.size() + 2);
    rest.remove_prefix(rest.find('"') + 1);
    return rest.substr(0, rest.find('"'));
}

std::vector<double> numbers_of(const Column& column, Index rows) {
    std::vector<double> numbers(rows);
    read_numbers(column, 0, numbers);
    return numbers;
}

/// Converts numbers to a column of dates. NaN becomes a blank.
Column dates_from(const std::vector<double>& numbers, FunctionRef<Day(std::int64_t)> day_of) {
    std::vector<std::string> cells(numbers.size());
    for (Index i = 0; i < std::ssize(numbers); ++i) {
        if (std::isnan(numbers[i])) continue;
        const Day day = day_of(static_cast<std::int64_t>(std::clamp(numbers[i], -1e15, 1e15)));
        cells[i] = is_plausible(day) ? date_label(day) : "a date out of range";
    }
    return Column::of(cells);
}

/// pandas counts periods from 1970, and names a week, quarter or year by where it ends, as in
/// W-SUN or Q-MAR. Each is read as its first day.
Column periods_of(const ArrowField& field) {
    constexpr std::array<std::pair<std::string_view, std::int64_t>, 7> short_periods{
        {{"D", 1},
         {"h", 24},
         {"min", 1440},
         {"s", 86'400},
         {"ms", 86'400'000},
         {"us", 86'400'000'000},
         {"ns", 86'400'000'000'000}}};
    std::string_view frequency = parameter(field, "freq");
    frequency.remove_prefix(std::min(frequency.find_first_not_of("0123456789"), frequency.size()));
    const std::string_view unit = frequency.substr(0, frequency.find('-'));
    Column column = field.storage();
    if (column.type != Column::Type::int64) field.refuse("pandas.period");
    for (const auto& [name, in_day] : short_periods) {
        if (unit != name) continue;
        column.type = Column::Type::ticks;
        column.ticks_per_day = in_day;
        return column;
    }
    const std::string_view ends =
        unit == "W" ? "SUNMONTUEWEDTHUFRISAT" : "JANFEBMARAPRMAYJUNJULAUGSEPOCTNOVDEC";
    const std::size_t end_at = unit == frequency ? ends.find(unit == "W" ? "SUN" : "DEC")
                                                 : ends.find(frequency.substr(unit.size() + 1));
    const int months = unit == "M" ? 1 : unit == "Q" ? 3 : unit == "Y" || unit == "A" ? 12 : 0;
    if (end_at == std::string_view::npos || (months == 0 && unit != "W"))
        field.refuse(concat("period[", frequency, "]"));
    const auto end = static_cast<std::int64_t>(end_at / 3);
    return dates_from(numbers_of(column, field.array.length), [&](std::int64_t count) {
        // Week 1 ends on Sunday 4 January 1970, which is day 3.
        return months == 0 ? Day{7 * count - 10 + end}
                           : first_day_of(12 * 1969 + months * count + end + 1);
    });
}

/// Formats intervals as pandas prints them: (80, 120].
Column intervals_of(const ArrowField& field) {
    const std::string_view closed = parameter(field, "closed");
    std::vector<std::string> cells(field.array.length);
    for (const int side : {0, 1}) {
        const Column ends = field.child(side);
        const bool is_closed = closed == "both" || closed == (side == 0 ? "left" : "right");
        read_labels(ends, 0, std::ssize(cells), [&](Index i, std::string_view end) {
            const bool needs_point = ends.type == Column::Type::float64 &&
                                     end.find_first_of(".ei") == std::string_view::npos;
            cells[i] += side == 0 ? (is_closed ? "[" : "(") : ", ";
            cells[i].append(end).append(needs_point ? ".0" : "");
            if (side == 1) cells[i] += is_closed ? "]" : ")";
        });
    }
    return Column::of(cells);
}

/// Local dates, from a struct of a time in UTC and an offset in minutes.
Column local_times_of(const ArrowField& field) {
    constexpr std::int64_t minutes_in_day = 1440;
    Column times = field.child(0);
    if (times.type != Column::Type::ticks) field.refuse("arrow.timestamp_with_offset");
    times.zone.reset();
    times.ticks_per_day /= minutes_in_day;  // so that its days are minutes
    std::vector<double> minutes = numbers_of(field.child(1), field.array.length);
    times.visit(0, field.array.length, [&]<class Cell>(Index i, Cell cell) {
        if constexpr (std::is_same_v<Cell, Day>) {
            minutes[i] =
                std::floor((minutes[i] + static_cast<double>(cell.count)) / minutes_in_day);
        }
    });
    return dates_from(minutes, [](std::int64_t count) { return Day{count}; });
}

Column flags_of(const ArrowField& field) {
    std::vector<std::string> cells;
    for (const double number : numbers_of(field.storage(), field.array.length))
        cells.emplace_back(std::isnan(number) ? "" : number == 0 ? "false" : "true");
    return Column::of(cells);
}

}  // namespace

Column ArrowField::column() const {
    const std::string_view extension = metadata_value("ARROW:extension:name");
    if (extension == "pandas.period") return periods_of(*this);
    if (extension == "pandas.interval") return intervals_of(*this);
    if (extension == "arrow.timestamp_with_offset") return local_times_of(*this);
    if (extension == "arrow.bool8") return flags_of(*this);
    Column cells = storage();
    if (extension.empty() || extension == "geoarrow.wkb" || extension == "ogc.wkb") return cells;
    const std::string_view format = schema.format;
    if (extension == "arrow.uuid" && cells.width == 16) {
        cells.type = Column::Type::uuid;
    } else if (format.starts_with('w') || format.ends_with('z') || format == "Z") {
        refuse(extension);  // bytes of unknown meaning
    } else if (format.size() == 1 && format != "u" && format != "U") {
        cells.unknown_type = extension;
    }
    return cells;
}

}  // namespace hedonica
