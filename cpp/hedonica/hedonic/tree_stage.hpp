#pragma once

#include "hedonica/gmrf/leave_one_out.hpp"
#include "hedonica/hedonic/predictor.hpp"
#include "hedonica/trees/learn.hpp"

namespace hedonica::hedonic {

/// A purchase that is soon resold is often of a house in need of work, whose record describes it
/// after the work. Given enough of them, this adds a term for their discount, so that they do not
/// lower the values of their parcels and their neighbours. No valuation has the term.
void add_resale_discount(Sales& sales);

/// What that term adds to each sale's leave-one-out value, and no valuation could know: the sale's
/// own discount, and the part of the sale before it that this one revealed.
Vector resale_adjustment(const Sales& sales, const Predictor& fitted,
                         const gmrf::Residuals& residuals);

/// Grows trees on the spatial model's leave-one-out values, whose errors are given.
trees::Learnt grow_trees(const Sales& sales, const Predictor& fitted,
                         const gmrf::Residuals& residuals, Vector errors, const Vector& weights,
                         std::uint64_t seed, Workers& workers);

}  // namespace hedonica::hedonic
