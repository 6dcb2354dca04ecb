#pragma once

#include "hedonica/base/curve.hpp"
#include "hedonica/base/types.hpp"

namespace hedonica::calibration {

/// An sd that gives the intervals their coverage can still misjudge how often an error is small. In
/// real markets, easy parcels are within 10% more often than one shape of error implies, and hard
/// ones less often. For errors in log price, this returns the log of a correcting factor on the sd,
/// as a straight line in the log sd. It is empty unless the errors clearly call for it.
Curve calibrate_centre(const Curve& quantiles, const Vector& errors, const Vector& sds);

}  // namespace hedonica::calibration
