#pragma once

#include <string>
#include <string_view>

namespace hedonica {

/// Normalises UTF-8 so that texts that look the same compare equal: Unicode's form NFD, with every
/// kind of space made a plain one, spaces trimmed and invisible characters removed. Invalid bytes
/// are kept.
///
/// Hand-written: the standard library has no normalisation, and PyPI, where the build gets its
/// dependencies, has neither utf8proc nor ICU as a C library.
std::string normal_form(std::string_view text);

}  // namespace hedonica
