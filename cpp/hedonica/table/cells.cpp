#include "hedonica/table/cells.hpp"

#include <algorithm>
#include <array>
#include <bitset>
#include <charconv>
#include <cmath>

#include "hedonica/base/error.hpp"
#include "hedonica/table/calendar.hpp"
#include "hedonica/table/labels.hpp"
#include "hedonica/table/pairs.hpp"
#include "hedonica/table/scan.hpp"
#include "hedonica/table/units.hpp"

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
    // Spreadsheets keep an id's zeros if it is written ="00123".
    if (text.size() >= 3 && text.back() == '"' && text.starts_with("=\"") &&
        text.find('"', 2) == text.size() - 1)
        return text.substr(2, text.size() - 3);
    return text;
}

/// Writes cells as labels, in a buffer of its own. A missing cell's label is empty.
class Labeller {
public:
    std::string_view operator()(Missing) { return {}; }
    std::string_view operator()(bool cell) { return cell ? "true" : "false"; }
    std::string_view operator()(std::string_view cell) {
        // Most ids. No spelling of a blank starts with a digit, and there is nothing to trim.
        if (!cell.empty() && is_digit(cell.front()) && is_digit(cell.back())) return cell;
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
        char* const first = digits_.data();
        return {first, std::to_chars(first, first + digits_.size(), cell).ptr};
    }

private:
    std::array<char, 32> digits_{};
    std::string date_;
};

/// What follows the # of #NAME?, #DIV/0!, #WERT! or #N/A, in any language.
bool is_spreadsheet_error(std::string_view word) {
    constexpr std::array<std::string_view, 6> unmarked{"n/a", "n/d", "n/b",
                                                       "nv",  "n/v", "getting_data"};
    const bool marked = word.size() > 2 && word.size() < 24 &&
                        (word.ends_with('!') || word.ends_with('?')) &&
                        word.find_first_of(" 123456789") == std::string_view::npos;
    return marked || std::ranges::any_of(unmarked, [&](std::string_view spelling) {
               return equal_ignoring_case(word, spelling);
           });
}

/// What stands for an unknown number or date, though as a category it may mean something.
bool is_placeholder(std::string_view trimmed) {
    constexpr std::array<std::string_view, 12> spellings{
        "-", "--", "---", "\u2013", "\u2014", "?", ".", "none", "nil", "nat", "missing", "unknown"};
    return is_missing(trimmed) || std::ranges::any_of(spellings, [&](std::string_view spelling) {
               return equal_ignoring_case(trimmed, spelling);
           });
}

std::optional<double> number_in(const Column& column, std::string_view text) {
    if (column.decimal == Decimal::point || text.find('.') == std::string_view::npos) {
        if (const auto plain = parse_number(text)) return plain;
    }
    const Numeral numeral(text);
    if (column.decimal == Decimal::unknown && numeral.is_ambiguous()) {
        fail(Fault::data, "Column '", column.name, "': '", text, "' could be ",
             numeral.with_point.value_or(0), " or ", numeral.with_comma.value_or(0),
             ", and nothing in the table settles its decimal mark. Give --decimal '.' or --decimal "
             "','.");
    }
    const bool comma = column.decimal == Decimal::comma ||
                       (column.decimal == Decimal::unknown && !numeral.with_point) ||
                       (column.decimal == Decimal::likely_comma && numeral.with_comma);
    return comma ? numeral.with_comma : numeral.with_point;
}

std::optional<double> quantity_in(const Column& column, std::string_view text) {
    const auto quantity = split_unit(text);
    if (!quantity || (quantity->unit != column.unit && unit_key(quantity->unit) != column.unit))
        return {};
    return number_in(column, quantity->number);
}

std::optional<Day> day_in(const Column& column, std::string_view text) {
    if (const auto day = parse_date(text, column.order); day || column.order != DateOrder::unknown)
        return day;
    const AmbiguousDate open(text);
    if (open.readings() < 2) return open.only_reading();
    fail(Fault::data, "Column '", column.name, "': '", text,
         "' could be more than one date, and the column does not settle the order of day and "
         "month. Give --date-format dmy, mdy or ymd.");
}

void count_numeral(std::string_view text, const Numeral& numeral, CellCounts& counts) {
    ++counts.numbers;
    if (!parse_number(text)) {
        ++counts.formatted;
        const char separator = numeral.with_point ? ',' : '.';
        if (!numeral.is_ambiguous() &&
            text.substr(0, text.find_last_of("0123456789")).find(separator) != text.npos)
            ++counts.grouped;
    }
    if (numeral.is_ambiguous())
        ++(text.find(',') == std::string_view::npos ? counts.ambiguous_points
                                                    : counts.ambiguous_commas);
    if (!numeral.with_comma) ++counts.points;
    if (!numeral.with_point) ++counts.commas;
}

/// The mark in 1,300 sqft separates thousands, as does that in 1.300 m2 beside 850 m2.
void settle_thousands(const Column& column, Index rows, CellCounts& counts) {
    if (counts.units.empty() || counts.points + counts.commas > 0 ||
        (counts.ambiguous_points > 0) == (counts.ambiguous_commas > 0))
        return;
    bool is_large = counts.ambiguous_commas > 0 && unit_key(counts.units[0]) == "ft2";
    read_labels(column, 0, is_large ? 0 : rows, [&](Index, std::string_view cell) {
        const auto quantity = split_unit(cell);
        const std::string_view number = quantity ? quantity->number : cell;
        is_large = is_large || (number.size() == 3 && std::ranges::all_of(number, is_digit));
    });
    if (!is_large) return;
    counts.points = counts.ambiguous_commas;
    counts.commas = counts.ambiguous_points;
}

/// Reads rows that were picked from a column of this type, in a loop whose loads can overlap.
/// Returns false for any other column.
template <class Stored>
bool gather(const Column& column, Column::Type type, Index begin, std::span<double> numbers) {
    if (!column.picks_rows || column.type != Column::Type::int64 || column.validity != nullptr ||
        !column.dictionary || column.dictionary->type != type)
        return false;
    const Column& source = *column.dictionary;
    const auto* const rows =
        static_cast<const std::int64_t*>(column.values) + column.offset + begin;
    const auto* const cells = static_cast<const Stored*>(source.values);
    for (std::size_t i = 0; i < numbers.size(); ++i) {
        const Index at = source.offset + rows[i];
        const bool is_blank =
            rows[i] < 0 || (source.validity != nullptr && !Column::bit(source.validity, at));
        numbers[i] = is_blank ? not_a_number : static_cast<double>(cells[at]);
    }
    return true;
}

/// Two small whole numbers are more likely a list, or a block and a lot.
bool holds_place(std::string_view text) {
    const auto pair = parse_pair(text);
    if (!pair) return false;
    const auto [x, y] = pair->written;
    return pair->is_geometry || x != std::trunc(x) || y != std::trunc(y) || std::min(x, y) > 1e4;
}

/// Counts a cell that is no number, which is first seen in `row`. Returns its readings as a date.
AmbiguousDate count_text(std::string_view text, Index row, Index times, CellCounts& counts) {
    const bool plain_date = parse_date(text).has_value();
    const AmbiguousDate open(plain_date ? "" : text);
    if (!plain_date && is_placeholder(text)) return open;
    if (counts.texts == 0 || row < counts.first_text) counts.first_text = row;
    counts.texts += times;
    const bool is_date = plain_date || open.readings() > 0;
    counts.dates += is_date ? times : 0;
    counts.pairs += !is_date && holds_place(text) ? times : 0;
    counts.ambiguous_dates += open.readings() > 1 ? times : 0;
    counts.day_first += open.day_first && !open.month_first ? times : 0;
    counts.month_first += open.month_first && !open.day_first ? times : 0;
    return open;
}

}  // namespace

bool is_missing(std::string_view trimmed) {
    constexpr std::array<std::string_view, 8> spellings{"na",   "n/a",  "n.a.", "nan",
                                                        "null", "<na>", "\\n",  "(null)"};
    if (trimmed.starts_with('#')) return is_spreadsheet_error(trimmed.substr(1));
    if (trimmed.size() > 6 ||
        (!trimmed.empty() && std::string_view("nN<\\(").find(trimmed[0]) == std::string_view::npos))
        return false;
    return trimmed.empty() || std::ranges::any_of(spellings, [&](std::string_view spelling) {
               return equal_ignoring_case(trimmed, spelling);
           });
}

Content content_of(std::string_view cell) {
    cell = trim(cell);
    if (is_placeholder(cell)) return Content::blank;
    const Numeral numeral(cell);
    return numeral.with_point || numeral.with_comma || parse_date(cell) ||
                   AmbiguousDate(cell).readings() > 0
               ? Content::value
               : Content::words;
}

std::optional<bool> parse_flag(std::string_view trimmed) {
    const auto is = [&](std::string_view word) { return equal_ignoring_case(trimmed, word); };
    const double number = parse_number(trimmed).value_or(not_a_number);
    if (number == 1 || is("yes") || is("y") || is("t")) return true;
    if (number == 0 || is("no") || is("n") || is("f")) return false;
    return {};
}

std::vector<int> read_numbers(const Column& column, Index begin, std::span<double> numbers) {
    std::vector<int> unreadable;
    if (gather<double>(column, Column::Type::float64, begin, numbers) ||
        gather<std::int64_t>(column, Column::Type::int64, begin, numbers))
        return unreadable;
    column.visit(begin, std::ssize(numbers), [&]<class Cell>(Index i, Cell cell) {
        if constexpr (std::is_arithmetic_v<Cell>) {
            numbers[i] = static_cast<double>(cell);
        } else if constexpr (std::is_same_v<Cell, std::string_view>) {
            auto number = number_in(column, trim(cell));
            if (!number && !column.unit.empty()) number = quantity_in(column, trim(cell));
            numbers[i] = number.value_or(not_a_number);
            if (!number && !is_placeholder(trim(cell))) unreadable.push_back(static_cast<int>(i));
        } else {
            numbers[i] = not_a_number;
            if constexpr (std::is_same_v<Cell, Day>) unreadable.push_back(static_cast<int>(i));
        }
    });
    return unreadable;
}

std::vector<int> read_days(const Column& column, Index begin, std::span<double> days) {
    if (!column.unknown_type.empty()) {
        fail(Fault::data, "Column '", column.name, "' has the type '", column.unknown_type,
             "', whose numbers are not known to be dates. Convert it to dates.");
    }
    std::vector<int> unreadable;
    Labeller label;
    column.visit(begin, std::ssize(days), [&]<class Cell>(Index i, Cell cell) {
        days[i] = not_a_number;
        std::optional<Day> day;
        if constexpr (std::is_same_v<Cell, Day>) {
            if (is_plausible(cell)) day = cell;
        } else {
            const std::string_view text = label(cell);
            day = day_in(column, text);
            if (!day && is_placeholder(text)) return;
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
                 FunctionRef<void(Index, std::string_view)> take) {
    Labeller label;
    const bool has_commas =
        column.decimal == Decimal::comma || column.decimal == Decimal::likely_comma;
    column.visit(begin, count, [&](Index i, auto cell) {
        const std::string_view text = label(cell);
        if (text.empty()) return;
        // The category 1,5 is the category 1.5.
        const auto number = has_commas && text.find(',') != std::string_view::npos
                                ? Numeral(text).with_comma
                                : std::nullopt;
        take(i, number ? label(*number) : text);
    });
}

std::string shortest(double number) { return std::string(Labeller()(number)); }

std::string show_cell(const Column& column, Index row) {
    std::string shown;
    read_labels(column, row, 1, [&](Index, std::string_view label) { shown = label; });
    std::size_t cut = 60;
    if (shown.size() <= cut) return shown;
    while (cut > 0 && (static_cast<unsigned char>(shown[cut]) & 0xC0U) == 0x80U) --cut;
    return shown.substr(0, cut) + "...";
}

CellCounts count_cells(const Column& column, Index rows) {
    constexpr int most_spellings = 8192;
    CellCounts counts;
    if (Units units = find_units(column, rows); units.are_quantities)
        counts.units = std::move(units.names);
    Labeller label;
    std::bitset<100> firsts;
    std::bitset<100> lasts;
    // Categories and dates repeat, so each spelling is read once.
    LabelSet spellings;
    std::vector<std::pair<Index, Index>> seen;  // its first row, and its count
    const auto count = [&](std::string_view text, Index row, Index times) {
        const auto quantity = counts.units.empty() ? std::nullopt : split_unit(text);
        const std::string_view number = quantity ? quantity->number : text;
        if (const Numeral numeral(number); numeral.with_point || numeral.with_comma) {
            for (Index k = 0; k < times; ++k) count_numeral(number, numeral, counts);
            counts.formatted += quantity && parse_number(number) ? times : 0;
            return;
        }
        const AmbiguousDate open = count_text(text, row, times, counts);
        if (open.year_first) firsts.set(open.parts[0]), lasts.set(open.parts[2]);
    };
    column.visit(0, rows, [&](Index row, auto cell) {
        std::string_view text = label(cell);
        if constexpr (std::is_same_v<decltype(cell), std::string_view>) {
            if (!cell.empty() && (cell[0] == 0 || cell[0] == 1)) text = cell;  // WKB is not trimmed
        }
        if (text.find_first_of(".,") == std::string_view::npos && parse_number(text)) {
            ++counts.numbers;
        } else if (spellings.size() >= most_spellings) {
            count(text, row, 1);
        } else if (const int at = spellings.add(text); at < std::ssize(seen)) {
            ++seen[at].second;
        } else {
            seen.emplace_back(row, 1);
        }
    });
    for (int at = 0; at < spellings.size(); ++at)
        count(spellings.labels()[at], seen[at].first, seen[at].second);
    settle_thousands(column, rows, counts);
    counts.year_first = lasts.count() > firsts.count() && (lasts >> 27).any();
    return counts;
}

}  // namespace hedonica
