#pragma once

#include "hedonica/hedonic/predictor.hpp"

namespace hedonica {

/// The price level of each group in each fitted period, with the base period at 100.
struct PriceIndex {
    std::vector<std::string> groups;
    std::vector<std::string> periods;
    std::vector<double> index;
    std::vector<double> lower;
    std::vector<double> upper;
    std::vector<int> sales;
};

/// `by` is the position of a grouping among the timeline's districts, where 0 is the whole market.
/// The base is the period that holds `base`, or else the first. The band is for each period's
/// ratio to the base.
PriceIndex price_index(const Recipe& recipe, const hedonic::Predictor& predictor, int by,
                       std::optional<Day> base, double level);

}  // namespace hedonica
