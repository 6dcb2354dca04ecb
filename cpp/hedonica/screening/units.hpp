#pragma once

#include <optional>
#include <string>

namespace hedonica::screening {

/// The ratio of a change of unit, such as 1 / 10.764, if sizes that are about `ratio` times what
/// they should be are close to one.
std::optional<double> ratio_of_units(double ratio);

/// "10.76 times too small, like square metres in place of square feet", or if no change of unit is
/// close, "about 5.5 times too large".
std::string describe_ratio(double ratio);

}  // namespace hedonica::screening
