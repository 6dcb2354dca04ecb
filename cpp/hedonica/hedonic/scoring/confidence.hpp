#pragma once

#include "hedonica/hedonic/predictor.hpp"

namespace hedonica::hedonic {

/// Lenders' measures of e = (value - price) / price, in a row for each parcel: the sd of e, and 100
/// times the probability that |e| is at most 0.1. On the response's scale, a price is `median` plus
/// `sd` times a calibrated error, and the value is `median` plus `shift`.
Matrix confidence_of(const Calibration& calibration, bool log_price, const RowArray& median,
                     const RowArray& sd, const RowArray& shift, Index rows);

}  // namespace hedonica::hedonic
