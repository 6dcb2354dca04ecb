#pragma once

#include "hedonica/hedonic/estimate.hpp"

namespace hedonica::hedonic {

/// A purchase that is soon resold is often of a house in need of work, whose record describes it
/// after the work. Given enough of them, this adds a term for their discount, so that they do not
/// lower the values of their parcels and their neighbours. No valuation has the term.
void add_resale_discount(Sales& sales);

/// Grows trees on the spatial model's held-out errors, and replaces those by the errors of the two
/// together. The model gets no trees if they do not make the errors smaller.
void add_trees(const Sales& sales, Estimate& estimate, Workers& workers);

}  // namespace hedonica::hedonic
