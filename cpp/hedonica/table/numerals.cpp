#include "hedonica/table/numerals.hpp"

#include <algorithm>
#include <array>
#include <string>

#include "hedonica/table/decimal.hpp"
#include "hedonica/table/labels.hpp"
#include "hedonica/table/scan.hpp"

namespace hedonica {
namespace {

using namespace std::string_view_literals;

constexpr std::array currencies{"US$"sv, "AU$"sv, "CA$"sv, "NZ$"sv, "HK$"sv, "A$"sv,  "C$"sv,
                                "R$"sv,  "S$"sv,  "$"sv,   "€"sv,   "£"sv,   "¥"sv,   "₹"sv,
                                "₩"sv,   "₪"sv,   "₺"sv,   "₽"sv,   "USD"sv, "EUR"sv, "GBP"sv,
                                "CHF"sv, "CAD"sv, "AUD"sv, "NZD"sv, "JPY"sv, "SEK"sv, "NOK"sv,
                                "DKK"sv, "PLN"sv, "kr."sv, "kr"sv,  "zł"sv,  "Kč"sv};
constexpr std::array spaces{" "sv, "\u00A0"sv, "\u202F"sv, "\u2009"sv};
constexpr std::array apostrophes{"'"sv, "\u2019"sv};
constexpr std::array minuses{"-"sv, "\u2212"sv};

/// Removes the first matching choice from the front, or the back, of the text, and returns it.
std::string_view take_front(std::string_view& text, const auto& choices) {
    for (const std::string_view choice : choices) {
        if (text.starts_with(choice)) return text.remove_prefix(choice.size()), choice;
    }
    return {};
}

std::string_view take_back(std::string_view& text, const auto& choices) {
    for (const std::string_view choice : choices) {
        if (text.ends_with(choice)) return text.remove_suffix(choice.size()), choice;
    }
    return {};
}

void strip_spaces(std::string_view& text) {
    while (!take_front(text, spaces).empty() || !take_back(text, spaces).empty()) continue;
}

/// Reads digits with thousands separators. Groups have three digits, or two before the last in the
/// Indian system.
std::optional<double> read_digits(std::string_view text, char mark) {
    std::string plain;
    const std::array other{mark == '.' ? ","sv : "."sv};
    std::string_view separator;
    for (bool first = true;; first = false) {
        const std::size_t run = std::min(text.find_first_not_of("0123456789"), text.size());
        plain += text.substr(0, run);
        text.remove_prefix(run);
        std::string_view next = take_front(text, other);
        if (next.empty()) next = take_front(text, spaces);
        if (next.empty()) next = take_front(text, apostrophes);
        if (next.empty() && (first || run == 3)) break;
        const bool fits = first ? run >= 1 && run <= 3 && plain[0] != '0'
                                : next == separator && (run == 3 || (run == 2 && next == ","));
        if (!fits) return {};
        separator = next;
    }
    if (text.starts_with(mark)) {
        plain += '.';
        text.remove_prefix(1);
        if (text == "-" || text == "--") text = {};  // 250.000,-
    } else if (!text.empty() && text[0] != 'e' && text[0] != 'E') {
        return {};
    }
    return parse_number(plain += text);
}

}  // namespace

std::optional<double> parse_number(std::string_view trimmed) {
    if (trimmed.starts_with('+')) trimmed.remove_prefix(1);
    if (double number = 0; parse_decimal(trimmed, number)) return number;
    if (equal_ignoring_case(trimmed, "true")) return 1;
    if (equal_ignoring_case(trimmed, "false")) return 0;
    return {};
}

Numeral::Numeral(std::string_view trimmed) {
    std::string_view text = trimmed;
    double factor = 1;
    const auto take_sign = [&] {
        strip_spaces(text);
        if (factor < 0) return;
        if (text.size() > 2 && text.front() == '(' && text.back() == ')') {
            text = text.substr(1, text.size() - 2);
            factor = -1;
        } else if (text.size() > 1 && !take_front(text, minuses).empty()) {
            factor = -1;
        } else if (std::string_view rest = text;
                   !take_back(rest, minuses).empty() && !rest.empty() && is_digit(rest.back())) {
            text = rest;  // as mainframes and SAP write it
            factor = -1;
        }
        strip_spaces(text);
    };
    if (text.starts_with('+')) text.remove_prefix(1);
    take_sign();
    std::string_view currency = take_front(text, currencies);
    if (currency.empty()) currency = take_back(text, currencies);
    take_sign();
    if (currency.empty() && !take_back(text, std::array{"%"sv}).empty()) factor *= 100;
    strip_spaces(text);
    if (!currency.empty() && text == "-") text = "0";  // the accounting format for zero

    with_point = read_digits(text, '.');
    with_comma = read_digits(text, ',');
    if (is_ambiguous()) {
        // Money does not have three decimals.
        const bool comma = text.find(',') != std::string_view::npos;
        if (comma && (currency == "$" || currency == "£")) with_comma.reset();
        if (!comma && currency == "€") with_point.reset();
    }
    for (std::optional<double>* reading : {&with_point, &with_comma}) {
        if (*reading) **reading /= factor;
    }
}

}  // namespace hedonica
