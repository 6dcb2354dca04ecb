#pragma once

#include "hedonica/base/json.hpp"
#include "hedonica/design/sales.hpp"

/// The descriptive statistics that a model's record keeps for its report.
namespace hedonica {

/// The count, mean, sd, extremes and quartiles of the numbers that are finite. The quartiles are
/// interpolated, as by default in R and NumPy.
Json describe_numbers(const std::string& name, std::vector<double> numbers);

/// The number of `sales`, the `numbers` of the price and of each column that the formula reads,
/// and the commonest levels of its `categories`. No imputed cell is counted. `table` is the one
/// that the sales were read from, with the recipe's columns.
Json describe_sales(const Sales& sales, const Table& table);

}  // namespace hedonica
