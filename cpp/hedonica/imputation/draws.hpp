#pragma once

#include "hedonica/base/random.hpp"
#include "hedonica/base/types.hpp"

namespace hedonica {

Vector standard_normals(Index count, Random& random);

/// An even number of draws, one to a column, with mean zero and, as far as their number allows,
/// unit covariance. A few of these give a mean and a variance as well as hundreds at random.
Matrix balanced_normals(Index dimensions, Index draws, Random& random);

}  // namespace hedonica
