#pragma once

#include "hedonica/land/pooled.hpp"
#include "hedonica/land/search.hpp"

/// How reliable the split of land from structure is, and how to anchor it.
namespace hedonica::land {

/// What the land's share of the built sales' value would gain under other structure terms.
struct Alternative {
    int without = -1;  ///< the block left out, or -1 for an added base value per building
    double gain = 0;
};

/// The alternatives that the sales can fit. The structure's most valuable term always stays.
std::vector<Alternative> try_other_terms(const SalesByPeriod& data, const Predictor& fitted,
                                         const MarketSums& market, const Pooled& pooled,
                                         Workers& workers);

/// A placebo test of the paper's filter. It gives the sales prices in which land and structure move
/// alike, and returns the filter's last land index over the true one.
double placebo_land_ratio(const Predictor& fitted, const MarketSums& market, const Pooled& pooled,
                          Workers& workers);

/// The market filter's `shift` that meets an anchor, and changes the sales' whole values least.
/// `path` is that without a shift.
std::vector<double> anchor_shift(const SalesByPeriod& data, const Predictor& fitted,
                                 const MarketSums& market, const Path& path, const Anchor& anchor,
                                 Workers& workers);

}  // namespace hedonica::land
