#pragma once

#include <algorithm>
#include <cmath>

#include "hedonica/gmrf/field.hpp"
#include "hedonica/gmrf/field_gaps.hpp"

namespace hedonica::land {

/// A spatial field u that scales land values: price = exp(u(place)) x land terms + structure terms.
struct LandMap {
    gmrf::Field field;
    int area = -1;      ///< the recipe's variable that is the lot's area, if any
    gmrf::Gaps gaps{};  ///< only beside a main model

    [[nodiscard]] bool empty() const { return field.places.empty(); }
    /// exp(u), with u held within bounds that no real market reaches.
    static double multiplier(double effect) { return std::exp(std::clamp(effect, -6.0, 6.0)); }
};

}  // namespace hedonica::land
