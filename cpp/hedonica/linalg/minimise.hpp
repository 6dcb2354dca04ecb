#pragma once

#include "hedonica/base/function_ref.hpp"
#include "hedonica/base/types.hpp"
#include "hedonica/base/workers.hpp"

namespace hedonica {

struct Minimum {
    Vector at;
    bool converged = false;
};

/// BFGS with central differences, for a few unknowns of about unit scale. It stops when the next
/// step's predicted decrease is below `tolerance`. `cost` is called from several threads, and may
/// return infinity, though not at the start.
Minimum minimise(FunctionRef<double(const Vector&)> cost, Vector start, double tolerance,
                 Workers& workers);

}  // namespace hedonica
