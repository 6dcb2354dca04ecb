#pragma once

#include <cmath>
#include <compare>

namespace hedonica {

/// A place on the map, in metres.
struct Point {
    double x = 0;
    double y = 0;
    auto operator<=>(const Point&) const = default;
};

inline double squared_distance(Point a, Point b) {
    return (a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y);
}

inline double distance(Point a, Point b) { return std::sqrt(squared_distance(a, b)); }

}  // namespace hedonica
