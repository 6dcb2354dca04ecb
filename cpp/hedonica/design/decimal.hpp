#pragma once

#include <optional>
#include <string_view>

namespace hedonica {

/// The double nearest to a whole text such as -1.5e3, inf or nan, with ties to even, in any locale.
/// Empty if the text is anything else, or if it overflows or underflows to zero. That is what
/// std::from_chars gives, which libc++ lacks before version 20.
std::optional<double> parse_decimal(std::string_view text);

}  // namespace hedonica
