#pragma once

#include "hedonica/design/sales.hpp"
#include "hedonica/trees/features.hpp"

namespace hedonica::trees {

/// A sale's leverage on an estimate is negligible below this.
inline constexpr double slight_leverage = 0.04;

/// Chooses the features and their cuts. `prices` are without the price trend.
///
/// No feature may leak a sale's price, or the held-out errors would be too small. So a site's
/// summaries cover only other sites, and a category with few sales enters only through the level.
///
/// No feature describes a parcel's last sale. The trees would learn that a quick resale follows
/// repairs, and value every parcel that has just sold as if it were about to be resold.
Features learn_features(const Sales& sales, const Rows& rows, const Vector& prices,
                        Workers& workers);

/// Whether a variable is such as age(year_built).
bool is_age(const Variable& variable);

}  // namespace hedonica::trees
