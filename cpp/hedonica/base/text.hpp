#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

/// Pieces of messages and labels.
namespace hedonica {

std::string join(std::span<const std::string> parts, std::string_view separator);

std::string_view trim_spaces(std::string_view text);

/// Of the letters in ASCII.
std::string lower_case(std::string_view text);

/// "12,345".
std::string with_commas(std::int64_t number);

/// The shortest text that reads back as a finite number, and not as a whole one: 2.0, 0.25, 1e-07.
std::string real_text(double number);

/// In single quotes, or in double ones if it has a single quote of its own.
std::string in_quotes(std::string_view text);

/// A byte that is not valid UTF-8 counts as a character from here on, beyond Unicode's range.
inline constexpr char32_t raw_bytes = 0x110000;

/// Takes one character off the front of UTF-8 text, or adds one to its end.
char32_t take_character(std::string_view& text);
void append_character(char32_t character, std::string& text);

/// "--parcel-effect" for "parcel_effect".
std::string flag(std::string_view keyword);

/// Messages name options by their flags. This rewords one for a caller who passes keywords:
/// "--noise student needs --parcel-effect" becomes "noise='student' needs `parcel_effect`".
std::string with_keywords(std::string_view message);

}  // namespace hedonica
