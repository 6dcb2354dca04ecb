#pragma once

#include <string_view>

namespace hedonica {

/// Finds the double nearest to a whole text such as -1.5e3, inf or nan, with ties to even, in any
/// locale. False if the text is anything else, or if it overflows or underflows to zero. That is
/// what std::from_chars gives, which libc++ 19 lacks. Returning an optional is measurably slower.
bool parse_decimal(std::string_view text, double& number);

}  // namespace hedonica
