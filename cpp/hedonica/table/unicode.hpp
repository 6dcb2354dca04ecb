#pragma once

#include <string>
#include <string_view>

namespace hedonica {

/// One spelling of all that look alike: UTF-8 in Unicode's normal form D, with every kind of space
/// a plain one, none at the ends, and no invisible marks. Bytes that are not UTF-8 stay.
std::string normal_form(std::string_view text);

}  // namespace hedonica
