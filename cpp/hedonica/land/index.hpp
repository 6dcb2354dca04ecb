#pragma once

#include "hedonica/land/predictor.hpp"

namespace hedonica::land {

enum class Method : std::uint8_t { fisher, laspeyres, paasche };

struct IndexOptions {
    Method method = Method::fisher;
    Weights weights = Weights::plutocratic;
    bool chained = true;
};

/// The first period in which every component that ever has a basket has one.
int first_base(const Predictor& fitted);

/// The sd of the cost of a period's own land basket, as a share of that cost. NaN without one.
double land_doubt(const Snapshot& period);

/// The paper's equations 15 and 16: a component's price in each period, with `base` at one.
/// It is NaN before the component's first sale. A period without sales keeps the last basket.
/// That of land or structure is also NaN where over a quarter of the sales have none to speak of.
std::vector<double> price_levels(const Predictor& fitted, Component component,
                                 const IndexOptions& options, int base);

}  // namespace hedonica::land
