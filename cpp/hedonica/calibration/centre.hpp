#pragma once

#include "hedonica/base/curve.hpp"
#include "hedonica/base/types.hpp"

namespace hedonica::calibration {

/// Sizes that make the intervals hold can misjudge how often an error is small. In real markets the
/// easy parcels are within 10% more often than one shape of error says, and the hard ones less. For
/// errors in log price, this gives the log of a factor on the sd that mends that, as a straight
/// line in the log sd. It is empty unless the errors clearly call for it.
Curve calibrate_centre(const Curve& quantiles, const Vector& errors, const Vector& sds);

}  // namespace hedonica::calibration
