#pragma once

#include "hedonica/land/pooled.hpp"
#include "hedonica/land/search.hpp"

/// How firm the split of land from structure is, and how to pin it down.
namespace hedonica::land {

/// What the land's share of the built sales' value would gain under other structure terms.
struct Alternative {
    int without = -1;  ///< a block that is left out; or none, and each building has a base value
    double gain = 0;
};

/// Those that the sales can fit. The structure's most valuable term always stays.
std::vector<Alternative> try_other_terms(const SalesByPeriod& data, const Predictor& fitted,
                                         const Market& market, const Pooled& pooled,
                                         Workers& workers);

/// A placebo for the paper's filter: where these sales' prices follow the market and nothing else,
/// its last price of land against the first, over the truth.
double placebo_land_ratio(const Predictor& fitted, const Market& market, const Pooled& pooled,
                          Workers& workers);

/// The market filter's `shift` that meets an anchor, and changes the sales' whole values least.
/// `path` is that without a shift.
std::vector<double> anchor_shift(const SalesByPeriod& data, const Predictor& fitted,
                                 const Market& market, const Path& path, const Anchor& anchor,
                                 Workers& workers);

}  // namespace hedonica::land
