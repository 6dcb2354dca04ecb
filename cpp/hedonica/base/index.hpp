#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>

namespace hedonica {

/// Counts and positions, of the same type as Eigen's. Stored indices are `int`, which halves the
/// memory traffic.
using Index = std::ptrdiff_t;

inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
inline constexpr double infinity = std::numeric_limits<double>::infinity();

}  // namespace hedonica
