#pragma once

#include "hedonica/design/sales.hpp"

namespace hedonica {

/// Distinct quantiles of some values: about `count` evenly spaced ones, and more in the tails if
/// asked. There are at least two.
std::vector<double> quantile_knots(std::vector<double> values, int count, bool with_tails);

/// Places the knots of a smooth block, with sizes that suit the number of sales.
void learn_knots(const Sales& sales, Block& block);

/// Places the knots of all the recipe's smooth blocks, and marks their variables to be clamped near
/// the sales' range. A curve with only two knots is a straight line, and is removed.
void learn_smooths(Sales& sales);

}  // namespace hedonica
