#pragma once

#include <span>

#include "hedonica/base/point.hpp"

namespace hedonica {

/// Degrees to metres east and north of a centre, by a stereographic projection scaled to the
/// WGS 84 ellipsoid there. Local distances are right to 0.1% within 300 km of the centre.
struct Projection {
    Point centre;  ///< longitude, latitude

    /// Converts (longitude, latitude) pairs in place. Pairs that are not degrees become NaN.
    void to_metres(std::span<Point> points) const;
};

/// Whether a pair can be a longitude (of either convention) and a latitude.
inline bool in_degrees(Point p) { return p.x >= -180 && p.x <= 360 && std::abs(p.y) <= 90; }

}  // namespace hedonica
