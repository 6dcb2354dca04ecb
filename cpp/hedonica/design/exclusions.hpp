#pragma once

#include "hedonica/design/sales.hpp"

namespace hedonica {

/// Reads the prices, raising the status of rows whose price is missing, not positive, or nominal:
/// under a thousandth of the median and far outside the spread of the others.
std::vector<double> read_prices(const Recipe& recipe, const Table& table, Frame& frame);

/// Sets the variables' ranges, and warns of a number that lies far beyond all the others.
void learn_ranges(Sales& sales);

/// Groups the rows that a fit cannot use by reason. A table with no usable row is an error.
std::vector<Exclusion> group_exclusions(const Recipe& recipe, const Frame& frame);

}  // namespace hedonica
