#pragma once

#include <span>

#include "hedonica/base/json.hpp"
#include "hedonica/calibration/equity.hpp"

namespace hedonica::calibration {

/// A sale as the model would value it without that sale, on the scale of the response.
struct HeldOutValue {
    double response;
    double value;
    double time;  ///< the part of the value that follows time
};

/// Chooses the stretch that makes the worst of PRD, PRB, VEI and the rise in RMSE least, each
/// against its own tolerance. A stretch that the sales cannot tell from zero is dropped.
Equity learn_equity(std::span<const HeldOutValue> sales, bool log_price);

/// The stretch, and the ratio figures and RMSE without and with it. Null if the sales are too few.
Json equity_record(const Equity& equity, std::span<const HeldOutValue> sales, bool log_price);

}  // namespace hedonica::calibration
