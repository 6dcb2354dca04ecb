#pragma once

#include "hedonica/land/predictor.hpp"
#include "hedonica/land/sums.hpp"

/// Which columns have a shadow price, and whether the sales can tell the components apart.
namespace hedonica::land {

/// Records when each new level first sold, and lays out the predictor's columns for the recipe's
/// levels. The estimates for existing columns are kept.
void lay_out_columns(Predictor& fitted, const Sales& sales);

/// Drops the columns that repeat others of their component, and returns those kept. One that
/// repeats the other component, or is constant where there is no map, is an error unless
/// `forgiving`.
std::vector<int> drop_aliased(Predictor& fitted, const Sums& total, bool mapped, bool forgiving,
                              Workers& workers);

/// How many first periods, up to `most`, it takes to know the land's share within one point.
int periods_to_start(std::span<const Sums> periods, Index land, int most, Workers& workers);

/// A warning if the sales that the filter remembers leave the land's share of the price uncertain.
std::optional<std::string> weak_split_warning(const Predictor& fitted, const Sums& total,
                                              Workers& workers);

}  // namespace hedonica::land
