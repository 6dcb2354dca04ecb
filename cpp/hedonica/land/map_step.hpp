#pragma once

#include "hedonica/land/map.hpp"
#include "hedonica/land/rows.hpp"

namespace hedonica::land {

/// An estimate of the land map's field u, centred on zero.
struct MapEstimate {
    gmrf::Field field;
    Vector effect;    ///< u at each sale's site
    Vector left_out;  ///< the same, estimated without that sale
};

/// One Gauss-Newton step for u on the log prices, from `effect`, which is u by sale.
///
/// The derivative of the log value in u is the land's share s of the value. So the working response
/// is u + log(price / value) / s with weight s², and sales of bare land weigh the most. The step
/// may also rescale each term's shadow price, which saves many iterations. In the `first` step the
/// shares are unreliable, and one half is used.
MapEstimate step_map(const SalesByPeriod& data, const Predictor& fitted, const Vector& effect,
                     bool first, Workers& workers);

}  // namespace hedonica::land
