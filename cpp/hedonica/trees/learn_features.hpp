#pragma once

#include "hedonica/design/sales.hpp"
#include "hedonica/trees/features.hpp"

namespace hedonica::trees {

/// The features that the sales offer, with their cuts. `prices` are without the price trend.
///
/// No feature of a sale holds its own price: a site's summaries are of other sites, and a parcel's
/// history counts only before the row's date.
Features learn_features(const Sales& sales, const Rows& rows, const Vector& prices,
                        Workers& workers);

}  // namespace hedonica::trees
