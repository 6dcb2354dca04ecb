#pragma once

#include "hedonica/gmrf/field.hpp"
#include "hedonica/gmrf/mixture.hpp"

namespace hedonica::gmrf {

/// The state of a finished fit.
struct Solution {
    const Sales& sales;
    const Layout& layout;
    const SparseRows& design;
    const Engine& engine;
    double noise_variance;
    const AveragedPosterior& posterior;
    const Residuals& residuals;
};

/// Fills in the posterior at each site, and the field's mean and variance far from all sites.
/// `given_tail` is the head's covariance given the tail, on the engine's pattern.
void fill_sites(const Solution& solution, const Vector& given_tail, Field& field, Workers& workers);

/// Groups nearby sites into cells. Returns a column over the tail for each cell: b = Hds Hss⁻¹ w,
/// where w is the mean design row of the cell's sales over the head. Column 0 is for all sales.
Matrix cell_regressions(const Solution& solution, Field& field, Workers& workers);

}  // namespace hedonica::gmrf
