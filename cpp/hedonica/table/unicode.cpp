#include "hedonica/table/unicode.hpp"

#include <algorithm>
#include <array>
#include <cstdint>

#include "hedonica/base/text.hpp"

namespace hedonica {

namespace {

/// A character and its canonical decomposition into one or two characters.
struct Decomposition {
    char32_t whole;
    char32_t first;
    char32_t second;
};

/// The combining class of the characters from `first` to the next entry's.
struct Combining {
    char32_t first;
    std::uint8_t order;
};

#include "hedonica/table/unicode_tables.inc"

int combining_class(char32_t code) {
    if (code < combining_classes[1].first) return 0;
    return std::prev(std::ranges::upper_bound(combining_classes, code, {}, &Combining::first))
        ->order;
}

/// Appends a character, keeping combining marks in canonical order.
void append_ordered(char32_t code, std::u32string& codes) {
    const int order = combining_class(code);
    std::size_t at = codes.size();
    while (order > 0 && at > 0 && combining_class(codes[at - 1]) > order) --at;
    codes.insert(at, 1, code);
}

void decompose(char32_t code, std::u32string& codes) {
    // Hangul's syllables are numbered by their 19 leads, 21 vowels and 28 endings.
    if (const char32_t syllable = code - 0xAC00; syllable < 19 * 21 * 28) {
        codes.append({0x1100 + syllable / (21 * 28), 0x1161 + syllable / 28 % 21});
        if (syllable % 28 != 0) codes += static_cast<char32_t>(0x11A7 + syllable % 28);
        return;
    }
    std::u32string marks;
    while (code >= decompositions[0].whole) {
        const auto* const entry =
            std::ranges::lower_bound(decompositions, code, {}, &Decomposition::whole);
        if (entry == decompositions.end() || entry->whole != code) break;
        if (entry->second != 0) marks.insert(0, 1, entry->second);
        code = entry->first;
    }
    append_ordered(code, codes);
    for (const char32_t mark : marks) append_ordered(mark, codes);
}

}  // namespace

std::string normal_form(std::string_view text) {
    constexpr std::u32string_view other_spaces = U"\u00A0\u1680\u202F\u205F\u3000";
    constexpr std::u32string_view invisible = U"\u00AD\u200B\u200E\u200F\u2060\uFEFF";
    std::u32string codes;
    while (!text.empty()) {
        const char32_t code = take_character(text);
        if (code < 0x80) {
            codes += code;
        } else if ((code >= 0x2000 && code <= 0x200A) ||
                   other_spaces.find(code) != std::u32string_view::npos) {
            codes += U' ';
        } else if (invisible.find(code) == std::u32string_view::npos) {
            decompose(code, codes);
        }
    }
    codes.erase(codes.find_last_not_of(U' ') + 1);
    codes.erase(0, codes.find_first_not_of(U' '));
    std::string normal;
    for (const char32_t code : codes) append_character(code, normal);
    return normal;
}

}  // namespace hedonica
