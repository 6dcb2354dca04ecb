#pragma once

#include "hedonica/base/types.hpp"

/// The columns of the regression that chooses a formula.
namespace hedonica::selection {

/// With mean 0 and sd 1, after blanks are set to the median and the outer 0.5% at each end is
/// winsorised. A variable with only two values is not winsorised.
Vector standardise(const Vector& values);

/// The indicator of each code that occurs. Codes are whole numbers from zero.
std::vector<Vector> indicators(const Vector& codes);

/// Centres a column, and subtracts from each sale the mean of its neighbours. `neighbours` has the
/// same number for each sale, end to end, and may be empty.
Vector spatial_difference(Vector column, const std::vector<int>& neighbours);

}  // namespace hedonica::selection
