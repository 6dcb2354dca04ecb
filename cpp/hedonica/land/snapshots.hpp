#pragma once

#include "hedonica/land/filter.hpp"

namespace hedonica::land {

/// Runs the filter over the periods after the predictor's last, and adds a snapshot of each.
void add_periods(Predictor& fitted, const Sales& sales, const Groups& periods,
                 const std::vector<Sums>& sums, Workers& workers);

}  // namespace hedonica::land
