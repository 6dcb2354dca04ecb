#pragma once

#include "hedonica/indices/series.hpp"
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

/// The coefficient of variation of the cost of a period's land basket. NaN if it has no basket.
double land_doubt(const Snapshot& period);

/// The paper's equations 15 and 16: a component's price in each period, with `base` at one.
/// It is NaN before the component's first sale. A period without sales keeps the last basket.
/// The price of land or structure is also NaN in a period in which that component is negligible or
/// negative for over a quarter of the sales.
std::vector<double> price_levels(const Predictor& fitted, Component component,
                                 const IndexOptions& options, int base);

/// None of these has confidence intervals.
struct PriceIndices {
    indices::Series land;
    indices::Series structure;
    indices::Series property;
    indices::Series median;  ///< of the prices, with no adjustment for quality
    std::vector<double> land_share;
};

/// The base is the period that holds `base`, or else `first_base`.
PriceIndices price_indices(const Recipe& recipe, const Predictor& fitted,
                           const IndexOptions& options, std::optional<Day> base);

}  // namespace hedonica::land
