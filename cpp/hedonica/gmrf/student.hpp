#pragma once

#include "hedonica/base/student.hpp"
#include "hedonica/base/workers.hpp"

namespace hedonica::gmrf {

/// Gauss-Hermite nodes and weights, for the mean of a function of a standard normal.
const std::pair<Vector, Vector>& hermite_rule();

/// The maximum-likelihood t, searched for around `start`, where each residual is a t error plus a
/// normal error with a given sd. Pass leave-one-out residuals: in-sample ones are shrunk, and would
/// give too few degrees of freedom.
Student fit_student(const Vector& residuals, const Vector& sds, Student start, Workers& workers);

}  // namespace hedonica::gmrf
