#pragma once

#include "hedonica/base/random.hpp"
#include "hedonica/base/types.hpp"

namespace hedonica {

Vector standard_normals(Index count, Random& random);

/// Antithetic, moment-matched normal draws, a column for each; `draws` must be even. Their mean is
/// zero and, as far as their number allows, their covariance is the identity. A few of these
/// estimate a mean and a variance as well as hundreds of independent draws.
Matrix balanced_normals(Index dimensions, Index draws, Random& random);

}  // namespace hedonica
