#include "hedonica/base/text.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "hedonica/base/error.hpp"

namespace hedonica {

namespace {

bool is_word_character(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9');
}

/// The length of the word at the start of some text, which may have hyphens inside it.
std::size_t word_length(std::string_view text) {
    std::size_t end = 0;
    while (end < text.size() && (is_word_character(text[end]) || (end > 0 && text[end] == '-')))
        ++end;
    return end;
}

/// The values that messages write straight after a flag.
constexpr std::string_view option_values =
    " auto besag calibrated distance dmy drop dummies exclude hybrid imputation inla keep knn "
    "land laspeyres linear market missing mode none paasche paper pc quadratic random robust "
    "rolling "
    "smooth spatial stochastic stop student time walk warn ahead repeat-sales weighted arithmetic "
    "fisher equitable ";

/// Rewords the flag at the start of `rest`, with its value if one follows, and moves past them.
std::string take_flag(std::string_view& rest) {
    std::string keyword(rest.substr(2, word_length(rest.substr(2))));
    rest.remove_prefix(2 + keyword.size());
    std::ranges::replace(keyword, '-', '_');
    std::string value;
    if (rest.starts_with(" '") || rest.starts_with(" \"")) {
        const std::size_t end = rest.find(rest[1], 2);
        if (end != std::string_view::npos) value = rest.substr(1, end);
        rest.remove_prefix(value.empty() ? 0 : end + 1);
    } else if (rest.starts_with(' ')) {
        const std::string_view word = rest.substr(1, word_length(rest.substr(1)));
        const bool number = !word.empty() && word.find_first_not_of("0123456789") == word.npos;
        if (number || option_values.find(concat(" ", word, " ")) != std::string_view::npos) {
            value = number ? std::string(word) : in_quotes(word);
            rest.remove_prefix(1 + word.size());
        }
    }
    return value.empty() ? concat("`", keyword, "`") : concat(keyword, "=", value);
}

}  // namespace

std::string join(std::span<const std::string> parts, std::string_view separator) {
    std::string text;
    for (const std::string& part : parts) {
        if (&part != parts.data()) text += separator;
        text += part;
    }
    return text;
}

std::string_view trim_spaces(std::string_view text) {
    constexpr std::string_view spaces = " \t\r\n";
    text.remove_prefix(std::min(text.find_first_not_of(spaces), text.size()));
    return text.substr(0, text.find_last_not_of(spaces) + 1);
}

std::string lower_case(std::string_view text) {
    std::string lowered(text);
    for (char& c : lowered) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
    return lowered;
}

std::string with_commas(std::int64_t number) {
    std::string digits = std::to_string(number);
    for (auto at = std::ssize(digits) - 3; at > (number < 0 ? 1 : 0); at -= 3)
        digits.insert(at, 1, ',');
    return digits;
}

std::string real_text(double number) {
    const bool fixed = number == 0 || (std::abs(number) >= 1e-4 && std::abs(number) < 1e16);
    std::array<char, 40> digits{};
    const auto format = fixed ? std::chars_format::fixed : std::chars_format::scientific;
    std::string text(
        digits.data(),
        std::to_chars(digits.data(), digits.data() + digits.size(), number, format).ptr);
    return fixed && text.find('.') == std::string::npos ? text + ".0" : text;
}

std::string in_quotes(std::string_view text) {
    const char mark = text.find('\'') != text.npos && text.find('"') == text.npos ? '"' : '\'';
    std::string quoted(1, mark);
    for (const char c : text) {
        const std::size_t control = std::string_view("\n\r\t").find(c);
        if (c == mark || c == '\\' || control != text.npos) quoted += '\\';
        quoted += control == text.npos ? c : "nrt"[control];
    }
    return quoted + mark;
}

char32_t take_character(std::string_view& text) {
    constexpr std::array<char32_t, 4> least{0, 0x80, 0x800, 0x10000};
    const auto first = static_cast<unsigned char>(text.front());
    text.remove_prefix(1);
    if (first < 0x80) return first;
    const std::size_t more = first >= 0xF0 ? 3 : first >= 0xE0 ? 2 : 1;
    if (first < 0xC0 || first > 0xF4 || text.size() < more) return raw_bytes + first;
    char32_t character = first & (0x3FU >> more);
    for (const char c : text.substr(0, more)) {
        if ((c & 0xC0) != 0x80) return raw_bytes + first;
        character = character << 6 | (c & 0x3F);
    }
    if (character < least[more] || character > 0x10FFFF || character >> 11 == 0x1B)
        return raw_bytes + first;
    text.remove_prefix(more);
    return character;
}

void append_character(char32_t character, std::string& text) {
    const int more = character < 0x80 || character >= raw_bytes ? 0
                     : character < 0x800                        ? 1
                     : character < 0x10000                      ? 2
                                                                : 3;
    text += static_cast<char>((more == 0 ? 0 : 0xFF80U >> more) | character >> (6 * more));
    for (int k = more - 1; k >= 0; --k)
        text += static_cast<char>(0x80U | (character >> (6 * k) & 0x3FU));
}

std::string flag(std::string_view keyword) {
    std::string text = concat("--", keyword);
    std::ranges::replace(text, '_', '-');
    return text;
}

std::string with_keywords(std::string_view message) {
    std::string text;
    while (!message.empty()) {
        const bool starts_word = text.empty() || text.back() == ' ' || text.back() == '(';
        if (starts_word && message.starts_with("--") && word_length(message.substr(2)) > 1) {
            text += take_flag(message);
            continue;
        }
        // What stands in quotes is the user's own text, or a whole command.
        const bool opens = starts_word && std::string_view("'\"`").find(message[0]) != message.npos;
        const std::size_t close = opens ? message.find(message[0], 1) : message.npos;
        const std::size_t length = close == message.npos ? 1 : close + 1;
        text += message.substr(0, length);
        message.remove_prefix(length);
    }
    return text;
}

}  // namespace hedonica
