#pragma once

#include "hedonica/gmrf/leave_one_out.hpp"
#include "hedonica/hedonic/predictor.hpp"

namespace hedonica::hedonic {

/// Collects the facts from the screened sales.
ParcelFacts learn_parcel_facts(const Sales& sales, const screening::SharedSites& shared,
                               const gmrf::Residuals& residuals, const Predictor& fitted);

}  // namespace hedonica::hedonic
