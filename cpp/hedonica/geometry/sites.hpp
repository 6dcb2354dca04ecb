#pragma once

#include <span>
#include <vector>

#include "hedonica/base/point.hpp"

namespace hedonica {

/// The centre of the cell that holds `p`, in a square grid of side `grain`.
inline Point snap(Point p, double grain) {
    return {std::nearbyint(p.x / grain) * grain, std::nearbyint(p.y / grain) * grain};
}

/// The distinct places among some points. Flats in one block share a site, which keeps the
/// neighbour graph sparse and its weights finite.
struct Sites {
    Sites() = default;
    explicit Sites(std::span<const Point> points);

    /// The distance below which places count as equally near: 5 m, or less on a map under 5 km.
    double floor = 0;
    /// Points are snapped to a grid of this side.
    double grain = 0;
    std::vector<Point> places;  ///< neighbours lie close in this order
    std::vector<int> of_point;
};

}  // namespace hedonica
