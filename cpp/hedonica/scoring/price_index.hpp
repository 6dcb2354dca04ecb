#pragma once

#include "hedonica/scoring/model.hpp"

namespace hedonica {

/// The price level in each fitted period, with the base period at 100.
struct PriceIndex {
    std::vector<std::string> periods;
    std::vector<double> index;
    std::vector<double> lower;
    std::vector<double> upper;
    std::vector<double> sales;
};

/// The base is the period that holds `base`, or else the first. The band is for each period's
/// ratio to the base.
PriceIndex price_index(const Model& model, std::optional<Day> base, double level);

}  // namespace hedonica
