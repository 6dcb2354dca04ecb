#pragma once

#include "hedonica/base/types.hpp"

/// Rules for integrating against a standard normal density in several dimensions.
namespace hedonica::gmrf {

struct DesignPoint {
    Vector u;
    double weight = 0;  ///< up to a common factor
};

/// The integer points within 3.6 of the centre.
std::vector<DesignPoint> grid_design(Index dimensions);

/// The centre, the axes and a two-level factorial, a little outside the typical radius, weighted
/// so that second moments are exact (Rue, Martino and Chopin, 2009).
std::vector<DesignPoint> central_composite_design(Index dimensions);

/// Quasi-random standard normal points, one to a column.
Matrix normal_sequence(Index dimensions, Index count);

}  // namespace hedonica::gmrf
