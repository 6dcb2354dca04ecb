#pragma once

#include "hedonica/gmrf/make_predictor.hpp"

namespace hedonica::gmrf {

/// Fills in the sites' posterior, and what holds far from any of them. `given_tail` is the
/// head's covariance given the tail, on the engine's pattern.
void fill_sites(const Solution& solution, const Vector& given_tail, Field& field, Workers& workers);

/// Assigns the sites to cells, and returns b for each cell as a column over the tail.
Matrix cell_regressions(const Solution& solution, Field& field, Workers& workers);

}  // namespace hedonica::gmrf
