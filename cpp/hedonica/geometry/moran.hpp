#pragma once

#include "hedonica/base/groups.hpp"

namespace hedonica {

/// Moran's I, and its test against all permutations of the values over the places.
struct Moran {
    double statistic = 0;
    double expected = 0;
    double z = 0;
    double p_value = 1;  ///< two-sided
};

/// With equal weights on each place's neighbours, of which all have the same number. Needs more
/// than three places, and values that are not all the same.
Moran morans_i(const Groups& neighbours, const Vector& values);

}  // namespace hedonica
