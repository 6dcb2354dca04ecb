#include "hedonica/design/calendar.hpp"

#include <chrono>

#include "hedonica/base/error.hpp"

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

struct Digits {
    int value = 0;
    int count = 0;
};

/// Takes up to `most` digits off the front of the text.
Digits take_digits(std::string_view& text, int most) {
    Digits digits;
    for (; digits.count < most && !text.empty() && text[0] >= '0' && text[0] <= '9';
         ++digits.count) {
        digits.value = 10 * digits.value + (text[0] - '0');
        text.remove_prefix(1);
    }
    return digits;
}

bool take_one_of(std::string_view& text, std::string_view marks) {
    if (text.empty() || marks.find(text[0]) == std::string_view::npos) return false;
    text.remove_prefix(1);
    return true;
}

bool is_time_or_nothing(std::string_view text) {
    return text.empty() || (take_one_of(text, "T ") && take_digits(text, 2).count > 0);
}

std::string two_digits(unsigned value) { return concat(value < 10 ? "0" : "", value); }

}  // namespace

int month_of(Day day) {
    const auto date = civil(day);
    return 12 * static_cast<int>(date.year()) +
           static_cast<int>(static_cast<unsigned>(date.month())) - 1;
}

bool is_plausible(Day day) { return day.count >= -354'285 && day.count < 376'200; }

std::optional<Day> parse_date(std::string_view text) {
    constexpr int serial_of_1970 = 25'569;
    const auto [first, length] = take_digits(text, 8);
    if (length == 8 && is_time_or_nothing(text)) {
        return make_day(first / 10'000, first / 100 % 100, first % 100);
    }
    if (length == 6 && text.empty()) return make_day(first / 100, first % 100, 1);
    if (length == 5) {
        if (take_one_of(text, ".")) take_digits(text, 8);
        const bool fraction_only = text.find_first_not_of("0123456789") == std::string_view::npos;
        return fraction_only ? std::optional(Day{first - serial_of_1970}) : std::nullopt;
    }
    if (length != 4) return {};
    if (text.empty()) return make_day(first, 1, 1);
    const bool dotted = text[0] == '.';
    const bool separated = take_one_of(text, "-/. ");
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

std::string date_label(Day day) {
    return period_label(Period::month, month_of(day)) + "-" +
           two_digits(static_cast<unsigned>(civil(day).day()));
}

std::string period_label(Period period, int count) {
    if (period == Period::month) return concat(count / 12, "-", two_digits(count % 12 + 1));
    if (period == Period::quarter) return concat(count / 4, "Q", count % 4 + 1);
    return concat(count);
}

}  // namespace hedonica
