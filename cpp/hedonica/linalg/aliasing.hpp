#pragma once

#include "hedonica/base/workers.hpp"

namespace hedonica {

/// Given the lower triangle of XᵀX, marks each column of X that is a combination of earlier ones.
std::vector<bool> find_aliased(Matrix gram, Workers& workers);

}  // namespace hedonica
