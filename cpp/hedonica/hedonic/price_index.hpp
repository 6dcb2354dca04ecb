#pragma once

#include "hedonica/hedonic/predictor.hpp"
#include "hedonica/indices/series.hpp"

namespace hedonica::hedonic {

/// The model's constant-quality price index, for each district of a grouping.
///
/// `by` is the position of the grouping among the timeline's districts, where 0 is the whole
/// market. The base is the mean of `count` periods, from the one that holds `base` or else the
/// first. The confidence interval is for each period's ratio to the base. The index goes on for
/// `ahead` periods past the last sale, as values do.
std::vector<indices::Series> price_index(const Recipe& recipe, const Predictor& predictor, int by,
                                         std::optional<Day> base, double level, int count = 1,
                                         int ahead = 0);

}  // namespace hedonica::hedonic
