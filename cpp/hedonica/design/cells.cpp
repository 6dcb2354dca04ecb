#include "hedonica/design/cells.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "hedonica/design/calendar.hpp"
#include "hedonica/design/labels.hpp"

namespace hedonica {

namespace {

std::string_view trim(std::string_view text) {
    constexpr std::string_view no_break_space = "\xC2\xA0";
    const auto blank = [](char c) { return c == ' ' || c == '\t' || c == '\r' || c == '\n'; };
    while (!text.empty() && (blank(text.front()) || text.starts_with(no_break_space))) {
        text.remove_prefix(blank(text.front()) ? 1 : 2);
    }
    while (!text.empty() && (blank(text.back()) || text.ends_with(no_break_space))) {
        text.remove_suffix(blank(text.back()) ? 1 : 2);
    }
    return text;
}

/// Writes cells as labels, in a buffer of its own. A missing cell's label is empty.
class Labeller {
public:
    std::string_view operator()(Missing) { return {}; }
    std::string_view operator()(bool cell) { return cell ? "true" : "false"; }
    std::string_view operator()(std::string_view cell) {
        cell = trim(cell);
        return is_missing(cell) ? std::string_view() : cell;
    }
    std::string_view operator()(Day cell) {
        date_ = is_plausible(cell) ? date_label(cell) : "a date out of range";
        return date_;
    }
    template <class Number>
    std::string_view operator()(Number cell) {
        if constexpr (std::is_floating_point_v<Number>) {
            if (std::isnan(cell)) return {};
            if (std::abs(cell) < 9e18 && cell == std::trunc(cell)) {
                return (*this)(static_cast<std::int64_t>(cell));
            }
        }
        return {digits_.data(), std::to_chars(digits_.begin(), digits_.end(), cell).ptr};
    }

private:
    std::array<char, 32> digits_{};
    std::string date_;
};

}  // namespace

bool is_missing(std::string_view trimmed) {
    constexpr std::array<std::string_view, 6> spellings{"na", "n/a", "#n/a", "nan", "null", "<na>"};
    if (trimmed.size() > 4) return false;
    return trimmed.empty() || std::ranges::any_of(spellings, [&](std::string_view spelling) {
               return equal_but_for_case(trimmed, spelling);
           });
}

std::optional<double> parse_number(std::string_view trimmed) {
    if (trimmed.starts_with('+')) trimmed.remove_prefix(1);
    double number = 0;
    const auto [stop, fault] =
        std::from_chars(trimmed.data(), trimmed.data() + trimmed.size(), number);
    if (fault == std::errc() && stop - trimmed.data() == std::ssize(trimmed)) return number;
    if (equal_but_for_case(trimmed, "true")) return 1;
    if (equal_but_for_case(trimmed, "false")) return 0;
    return {};
}

std::optional<bool> parse_flag(std::string_view trimmed) {
    const auto is = [&](std::string_view word) { return equal_but_for_case(trimmed, word); };
    const double number = parse_number(trimmed).value_or(not_a_number);
    if (number == 1 || is("yes") || is("y") || is("t")) return true;
    if (number == 0 || is("no") || is("n") || is("f")) return false;
    return {};
}

std::vector<int> read_numbers(const Column& column, Index begin, std::span<double> numbers) {
    std::vector<int> unreadable;
    column.visit(begin, std::ssize(numbers), [&]<class Cell>(Index i, Cell cell) {
        if constexpr (std::is_arithmetic_v<Cell>) {
            numbers[i] = static_cast<double>(cell);
        } else if constexpr (std::is_same_v<Cell, std::string_view>) {
            const auto number = parse_number(trim(cell));
            numbers[i] = number.value_or(not_a_number);
            if (!number && !is_missing(trim(cell))) unreadable.push_back(static_cast<int>(i));
        } else {
            numbers[i] = not_a_number;
            if constexpr (std::is_same_v<Cell, Day>) unreadable.push_back(static_cast<int>(i));
        }
    });
    return unreadable;
}

std::vector<int> read_days(const Column& column, Index begin, std::span<double> days) {
    std::vector<int> unreadable;
    Labeller label;
    column.visit(begin, std::ssize(days), [&]<class Cell>(Index i, Cell cell) {
        days[i] = not_a_number;
        std::optional<Day> day;
        if constexpr (std::is_same_v<Cell, Day>) {
            if (is_plausible(cell)) day = cell;
        } else {
            const std::string_view text = label(cell);
            if (text.empty()) return;
            day = parse_date(text);
        }
        if (day) {
            days[i] = static_cast<double>(day->count);
        } else {
            unreadable.push_back(static_cast<int>(i));
        }
    });
    return unreadable;
}

void read_labels(const Column& column, Index begin, Index count,
                 const std::function<void(Index, std::string_view)>& take) {
    Labeller label;
    column.visit(begin, count, [&](Index i, auto cell) {
        const std::string_view text = label(cell);
        if (!text.empty()) take(i, text);
    });
}

std::string show_cell(const Column& column, Index row) {
    std::string shown;
    read_labels(column, row, 1, [&](Index, std::string_view label) { shown = label; });
    std::size_t cut = 60;
    if (shown.size() <= cut) return shown;
    while (cut > 0 && (static_cast<unsigned char>(shown[cut]) & 0xC0U) == 0x80U) --cut;
    return shown.substr(0, cut) + "...";
}

Census take_census(const Column& column, Index rows) {
    Census census;
    read_labels(column, 0, rows, [&](Index row, std::string_view label) {
        if (parse_number(label)) {
            ++census.numbers;
        } else if (census.texts++ == 0) {
            census.first_text = row;
        }
    });
    return census;
}

}  // namespace hedonica
