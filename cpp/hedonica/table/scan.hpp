#pragma once

#include <string_view>

/// Takes pieces off the front of a text.
namespace hedonica {

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }

struct Digits {
    int value = 0;
    int count = 0;
};

/// Up to `most` digits, which is at most nine.
inline Digits take_digits(std::string_view& text, int most) {
    Digits digits;
    for (; digits.count < most && !text.empty() && is_digit(text[0]); ++digits.count) {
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
