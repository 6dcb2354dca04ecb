#pragma once

#include "hedonica/land/filter.hpp"

namespace hedonica::land {

/// Adds a snapshot of each period after the predictor's last.
void add_periods(Predictor& fitted, const SalesByPeriod& data, const Path& path, Workers& workers);

}  // namespace hedonica::land
