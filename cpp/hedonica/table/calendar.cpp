#include "hedonica/table/calendar.hpp"

#include <chrono>

#include "hedonica/base/error.hpp"
#include "hedonica/table/labels.hpp"
#include "hedonica/table/scan.hpp"

namespace hedonica {

namespace {

namespace chrono = std::chrono;

chrono::year_month_day civil(Day day) { return {chrono::sys_days(chrono::days(day.count))}; }

std::optional<Day> make_day(int year, int month, int day) {
    if (year < 1000 || year > 2999) return {};
    const auto date = chrono::year(year) / month / day;
    if (!date.ok()) return {};
    return Day{chrono::sys_days(date).time_since_epoch().count()};
}

bool is_time_or_nothing(std::string_view text) {
    take_one_of(text, ",");
    return text.empty() || (take_one_of(text, "T ") && take_digits(text, 2).count > 0);
}

/// Two digits stand for 1950 to 2049.
int full_year(Digits year) {
    return year.count == 4   ? year.value
           : year.count != 2 ? 0
                             : year.value + (year.value < 50 ? 2000 : 1900);
}

/// Consumes a full or abbreviated name, and returns its position counted from 1, or 0 if none.
template <std::size_t size>
int take_name(std::string_view& text, const std::array<std::string_view, size>& names) {
    const std::size_t length =
        std::ranges::find_if_not(text,
                                 [](char c) { return (c | 0x20) >= 'a' && (c | 0x20) <= 'z'; }) -
        text.begin();
    for (std::size_t at = 0; at < size && length >= 3; ++at) {
        if (!equal_ignoring_case(text.substr(0, length), names[at].substr(0, length))) continue;
        text.remove_prefix(length);
        return static_cast<int>(at) + 1;
    }
    return 0;
}

/// 4 Feb 2016, 04-Feb-16, February 4th, 2016, 2016-Feb-04 or Feb-16, perhaps after a weekday.
std::optional<Day> parse_named_month(std::string_view text) {
    constexpr std::array<std::string_view, 12> months{
        "january", "february", "march",     "april",   "may",      "june",
        "july",    "august",   "september", "october", "november", "december"};
    constexpr std::array<std::string_view, 7> weekdays{
        "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"};
    const auto skip_separators = [&] {
        while (take_one_of(text, "-/., ")) continue;
    };
    const auto take_number = [&] {
        skip_separators();
        const Digits digits = take_digits(text, 4);
        for (const std::string_view ending : {"st", "nd", "rd", "th"}) {
            if (digits.count > 0 && text.starts_with(ending)) text.remove_prefix(2);
        }
        return digits;
    };
    take_name(text, weekdays);
    Digits first = take_number();
    skip_separators();
    const int month = take_name(text, months);
    if (month == 0) return {};
    if (first.count == 0) first = take_number();
    const Digits second = take_number();
    if (!is_time_or_nothing(text)) return {};
    if (second.count == 0) return make_day(full_year(first), month, 1);
    return first.count == 4 ? make_day(first.value, month, second.value)
                            : make_day(full_year(second), month, first.value);
}

/// 02/2016 or Q1 2016.
std::optional<Day> parse_year_last(std::string_view text) {
    const bool quarter = take_one_of(text, "Qq");
    const int part = take_digits(text, 2).value;
    if (part == 0 || !take_one_of(text, quarter ? "-/ " : "-/")) return {};
    const int year = take_digits(text, 4).value;
    return text.empty() && (!quarter || part <= 4)
               ? make_day(year, quarter ? 3 * part - 2 : part, 1)
               : std::nullopt;
}

std::optional<Day> parse_year_first(std::string_view text) {
    constexpr int serial_of_1970 = 25'569;
    const auto [first, length] = take_digits(text, 8);
    if (length == 8 && is_time_or_nothing(text)) {
        return make_day(first / 10'000, first / 100 % 100, first % 100);
    }
    if (length == 6 && (text.empty() || text == ".0")) return make_day(first / 100, first % 100, 1);
    if (length == 5) {
        if (take_one_of(text, ".")) take_digits(text, 8);
        const bool fraction_only = text.find_first_not_of("0123456789") == std::string_view::npos;
        return fraction_only ? std::optional(Day{first - serial_of_1970}) : std::nullopt;
    }
    if (length != 4) return {};
    if (text.empty() || text == ".0") return make_day(first, 1, 1);
    const bool dotted = text[0] == '.';
    const bool separated = take_one_of(text, "-/. Mm");
    if (take_one_of(text, "Qq")) {
        const int quarter = take_digits(text, 1).value;
        return text.empty() && quarter > 0 ? make_day(first, 3 * quarter - 2, 1) : std::nullopt;
    }
    if (!separated) return {};
    const int month = take_digits(text, 2).value;
    // 2016.5 may be May or mid-year.
    if (text.empty()) return dotted ? std::nullopt : make_day(first, month, 1);
    if (!take_one_of(text, "-/.")) return {};
    const int day = take_digits(text, 2).value;
    return is_time_or_nothing(text) ? make_day(first, month, day) : std::nullopt;
}

std::string two_digits(unsigned value) { return (value < 10 ? "0" : "") + std::to_string(value); }

}  // namespace

int month_of(Day day) {
    const auto date = civil(day);
    return 12 * static_cast<int>(date.year()) +
           static_cast<int>(static_cast<unsigned>(date.month())) - 1;
}

Day first_day_of(std::int64_t month) {
    constexpr std::int64_t months_to_9999 = 120'000;
    const int clamped = static_cast<int>(std::clamp<std::int64_t>(month, 0, months_to_9999));
    return {chrono::sys_days(chrono::year(clamped / 12) / (clamped % 12 + 1) / 1)
                .time_since_epoch()
                .count()};
}

/// 1 January of the years 1000 and 3000.
bool is_plausible(Day day) { return day.count >= -354'285 && day.count < 376'200; }

AmbiguousDate::AmbiguousDate(std::string_view text) {
    const Digits first = take_digits(text, 2);
    const std::string_view mark = text.substr(0, 1);
    if (first.count == 0 || !take_one_of(text, "-/.")) return;
    take_one_of(text, " ");
    const Digits second = take_digits(text, 2);
    if (!take_one_of(text, mark)) return;
    take_one_of(text, " ");
    const Digits third = take_digits(text, 4);
    if (!is_time_or_nothing(text)) return;
    parts = {first.value, second.value, third.value};
    day_first = make_day(full_year(third), second.value, first.value);
    month_first = make_day(full_year(third), first.value, second.value);
    if (third.count <= 2) year_first = make_day(full_year(first), second.value, third.value);
}

int AmbiguousDate::readings() const {
    const auto differs = [](std::optional<Day> a, std::optional<Day> b) {
        return a && (!b || a->count != b->count);
    };
    return (day_first ? 1 : 0) + (differs(month_first, day_first) ? 1 : 0) +
           (differs(year_first, day_first) && differs(year_first, month_first) ? 1 : 0);
}

std::optional<Day> AmbiguousDate::only_reading() const {
    if (readings() != 1) return {};
    return day_first ? day_first : month_first ? month_first : year_first;
}

std::optional<Day> parse_lone_date(std::string_view text) {
    const std::optional<Day> plain = parse_date(text);
    return plain ? plain : AmbiguousDate(text).only_reading();
}

std::optional<Day> parse_date(std::string_view text, DateOrder order) {
    const bool year_last = order == DateOrder::dmy || order == DateOrder::mdy;
    // Stored as a number, 04022016 loses its leading zero.
    const bool compact = order != DateOrder::unknown && text.size() >= 6 && text.size() <= 8 &&
                         text.find_first_not_of("0123456789") == std::string_view::npos;
    if (!compact || text.size() == 8) {
        for (const auto parse : {parse_year_first, parse_named_month, parse_year_last}) {
            if (const auto day = parse(text)) return day;
        }
    }
    if (order == DateOrder::unknown) return {};
    const std::string digits = compact ? concat(text.size() == 7 ? "0" : "", text) : "";
    const AmbiguousDate ambiguous(
        compact ? concat(digits.substr(0, 2), "/", digits.substr(2, 2), "/", digits.substr(4))
                : std::string(text));
    return !year_last                ? ambiguous.year_first
           : order == DateOrder::dmy ? ambiguous.day_first
                                     : ambiguous.month_first;
}

std::string date_label(Day day) {
    return period_label(Period::month, month_of(day)) + "-" +
           two_digits(static_cast<unsigned>(civil(day).day()));
}

std::string period_label(Period period, int count) {
    if (period == Period::month)
        return std::to_string(count / 12) + "-" + two_digits(count % 12 + 1);
    if (period == Period::quarter) return concat(count / 4, "Q", count % 4 + 1);
    return concat(count);
}

}  // namespace hedonica
