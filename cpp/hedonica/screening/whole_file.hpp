#pragma once

#include "hedonica/screening/pilot.hpp"

/// The part of the audit that every method shares: its checks on prices and dates. They come before
/// the rules for single rows, which assume that most of the file is sound.
namespace hedonica::screening {

/// Looks for stray dates, a second population of prices, steps in time and place, and a cap.
void audit_prices(Records& records);

/// Fits the pilot model, and looks in its residuals for sales with no building, and again for
/// populations and steps, which show more clearly there. If it leaves any rows out, it refits.
Pilot audited_pilot(SalesView& sales, const std::vector<double>& prior_weights,
                    const std::vector<std::vector<int>>& masked, Workers& workers);

}  // namespace hedonica::screening
