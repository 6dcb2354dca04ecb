#pragma once

#include "hedonica/gmrf/leave_one_out.hpp"
#include "hedonica/gmrf/predictor.hpp"

namespace hedonica::gmrf {

/// Keeps what screening learnt that bears on a parcel's value.
Doubts doubts_of(const Sales& sales, const screening::SharedSites& shared,
                 const Residuals& residuals, const Predictor& fitted);

}  // namespace hedonica::gmrf
