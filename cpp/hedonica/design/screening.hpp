#pragma once

#include "hedonica/design/sales.hpp"

namespace hedonica {

/// Reads the prices, raising the status of rows whose price is missing, not positive, or nominal:
/// under a thousandth of the median and far outside the spread of the others.
std::vector<double> read_prices(const Recipe& recipe, const Table& table, Frame& frame);

/// Raises the status of the few rows, if any, whose dates lie beyond a gap that is longer than two
/// years and than the span of the others. One such date would bend the whole trend.
void find_stray_dates(const Recipe& recipe, Frame& frame);

/// Sets the variables' ranges, and warns of a number that lies far beyond all the others.
void learn_ranges(Sales& sales);

/// Fails with the first of some cells that cannot be read.
void refuse_unreadable(const Recipe& recipe, const Table& table, const Exclusion& exclusion);

/// Groups the rows that are not `ok` by reason. A cell that cannot be read is an error, as is a
/// table with no usable row.
std::vector<Exclusion> screen(const Recipe& recipe, const Table& table, const Frame& frame);

}  // namespace hedonica
