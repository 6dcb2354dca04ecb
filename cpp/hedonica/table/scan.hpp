#pragma once

#include <string_view>

/// Functions that consume tokens from the front of a text.
namespace hedonica {

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }

struct Digits {
    int value = 0;
    int count = 0;
};

/// Consumes up to `max_count` digits, which must be at most nine.
inline Digits take_digits(std::string_view& text, int max_count) {
    Digits digits;
    for (; digits.count < max_count && !text.empty() && is_digit(text[0]); ++digits.count) {
        digits.value = 10 * digits.value + (text[0] - '0');
        text.remove_prefix(1);
    }
    return digits;
}

inline bool take_one_of(std::string_view& text, std::string_view marks) {
    if (text.empty() || marks.find(text[0]) == std::string_view::npos) return false;
    text.remove_prefix(1);
    return true;
}

}  // namespace hedonica
