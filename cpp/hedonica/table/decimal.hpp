#pragma once

#include <string_view>

namespace hedonica {

/// Parses a whole text such as -1.5e3, inf or nan to the nearest double, with ties to even, in any
/// locale. Returns false for any other text, on overflow, and on underflow to zero. Returning an
/// optional instead is measurably slower.
///
/// Hand-written: libc++ has std::from_chars for doubles only from version 20 and macOS 26, and
/// fast_float is not on PyPI, where the build gets its dependencies.
bool parse_decimal(std::string_view text, double& number);

}  // namespace hedonica
