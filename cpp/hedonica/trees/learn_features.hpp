#pragma once

#include "hedonica/design/sales.hpp"
#include "hedonica/trees/features.hpp"

namespace hedonica::trees {

/// Below this, a sale's part in a figure that it helped to fit is too small to matter.
inline constexpr double slight_leverage = 0.04;

/// The features that the sales offer, with their cuts. `prices` are without the price trend.
///
/// No feature may give away a sale's own price, or the held-out errors would flatter. So a site's
/// summaries are of other sites, a parcel's history counts only before the row's date, and a class
/// with few sales is known only through the level.
Features learn_features(const Sales& sales, const Rows& rows, const Vector& prices,
                        Workers& workers);

}  // namespace hedonica::trees
