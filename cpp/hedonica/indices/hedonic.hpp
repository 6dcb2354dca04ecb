#pragma once

#include "hedonica/base/workers.hpp"
#include "hedonica/indices/levels.hpp"
#include "hedonica/indices/options.hpp"

namespace hedonica::indices {

/// A rolling time dummy or imputation index, from one stratum's `sum_periods`.
///
/// Each level is linear in every period's scores Xᵀε, whose covariance is σ² XᵀX. The covariance
/// of the levels follows from that, so the noise of a period that two links share cancels.
Levels hedonic_levels(std::span<const Matrix> sums, const Options& options, Workers& workers);

}  // namespace hedonica::indices
