#pragma once

#include "hedonica/hedonic/predictor.hpp"

/// The file of a model with thousands of knots would be mostly the covariance Σ. Its intervals are
/// approximate already, so it
/// keeps correlations in 16 bits, and sites' and parcels' effects to six digits and variances to
/// four. The fitted model is rounded in the same way, so that saving the model changes no value.
namespace hedonica::hedonic {

/// Whether the model is that large, and rounding would move the sales' variances by under a
/// thousandth. `covariance` is that of the design's columns from `head` on.
bool can_be_compact(const Predictor& predictor, const SparseRows& design, int head,
                    const Matrix& covariance);

void make_compact(Predictor& predictor);

/// Makes a compact model's covariances from its correlations. Returns false if their sizes
/// disagree.
[[nodiscard]] bool expand(Predictor& predictor);

/// Rounds numbers so that only the high `bytes` of each are not zero, which is all a file stores.
void shorten(std::span<double> numbers, int bytes);

}  // namespace hedonica::hedonic
