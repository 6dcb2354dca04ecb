#pragma once

#include "hedonica/base/groups.hpp"
#include "hedonica/base/types.hpp"

namespace hedonica {

/// Moran's I, and its test against all permutations of the values over the places.
struct Moran {
    double statistic = 0;
    double expected = 0;
    double z = 0;
    double p_value = 1;  ///< two-sided
};

/// Uses equal weights. Every place must have the same number of neighbours, there must be more than
/// three places, and the values must not all be equal.
Moran morans_i(const Groups& neighbours, const Vector& values);

}  // namespace hedonica
