#pragma once

#include "hedonica/base/student.hpp"
#include "hedonica/base/workers.hpp"

namespace hedonica::gmrf {

/// Nodes and weights for the mean of a function of a standard normal.
const std::pair<Vector, Vector>& hermite_rule();

/// The t that best explains residuals which each also hold a normal error of a given sd, searched
/// for around `start`. These are leave-one-out residuals: those in sample are shrunk, and would
/// give too few degrees of freedom.
Student fit_student(const Vector& residuals, const Vector& sds, Student start, Workers& workers);

}  // namespace hedonica::gmrf
