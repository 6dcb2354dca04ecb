#pragma once

#include "hedonica/hedonic/estimate.hpp"
#include "hedonica/valuation/record.hpp"

namespace hedonica::hedonic {

/// The sales' residuals, in the order of the table, and the posterior of each random effect. They
/// are in order of name; docs/model-format.md lists them.
std::vector<NamedArray> stored_arrays(const Sales& sales, const Estimate& estimate);

/// The sales in the order of their rows in the table.
std::vector<int> in_table_order(const Sales& sales);

}  // namespace hedonica::hedonic
