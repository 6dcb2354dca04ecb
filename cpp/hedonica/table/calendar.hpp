#pragma once

#include <optional>
#include <string>
#include <string_view>

#include <array>
#include "hedonica/table/column.hpp"

namespace hedonica {

/// Each enumerator's value is the number of months in the period.
enum class Period : std::uint8_t { month = 1, quarter = 3, year = 12 };

/// Months since January of year 0.
int month_of(Day day);

/// The inverse of `month_of`. A month far out of range gives a day that fails `is_plausible`.
Day first_day_of(std::int64_t month);

/// Whether the day falls in the years 1000 to 2999.
bool is_plausible(Day day);

/// Reads a date that is unambiguous, or that the given order makes so: 2016-02-04, 2016/2/4,
/// 20160204 or 4 Feb 2016, each with an optional time; 2016-02, 02/2016, Feb 2016, 2016Q1 or 2016,
/// which stand for their first day; or a spreadsheet's five-digit serial number.
std::optional<Day> parse_date(std::string_view text, DateOrder order = DateOrder::unknown);

/// A date of three numbers, such as 04/02/2016 or 4.2.16, read in each possible order.
struct AmbiguousDate {
    explicit AmbiguousDate(std::string_view text);

    std::array<int, 3> parts{};
    std::optional<Day> day_first;
    std::optional<Day> month_first;
    std::optional<Day> year_first;

    /// How many different days it could be.
    [[nodiscard]] int readings() const;
    /// The day, if it could be only one.
    [[nodiscard]] std::optional<Day> only_reading() const;
};

/// Reads a single date with no column to give its order, such as an option's. It accepts what
/// `parse_date` does, and three numbers that can be only one day.
std::optional<Day> parse_lone_date(std::string_view text);

/// "2016-02-04".
std::string date_label(Day day);

/// "2016-02", "2016Q1" or "2016", for a count of periods since year 0.
std::string period_label(Period period, int count);

}  // namespace hedonica
