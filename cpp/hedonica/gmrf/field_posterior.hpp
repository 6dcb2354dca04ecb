#pragma once

#include "hedonica/gmrf/field.hpp"
#include "hedonica/gmrf/mixture.hpp"

namespace hedonica::gmrf {

/// All that is known at the end of a fit.
struct Solution {
    const Sales& sales;
    const Layout& layout;
    const SparseRows& design;
    const Engine& engine;
    double noise_variance;
    const AveragedPosterior& posterior;
    const Residuals& residuals;
};

/// Fills in the sites' posterior, and what holds far from any of them. `given_tail` is the
/// head's covariance given the tail, on the engine's pattern.
void fill_sites(const Solution& solution, const Vector& given_tail, Field& field, Workers& workers);

/// Assigns the sites to cells, and returns b for each cell as a column over the tail.
Matrix cell_regressions(const Solution& solution, Field& field, Workers& workers);

}  // namespace hedonica::gmrf
