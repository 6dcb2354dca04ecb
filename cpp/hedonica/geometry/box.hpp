#pragma once

#include <algorithm>
#include <span>

#include "hedonica/base/point.hpp"
#include "hedonica/base/statistics.hpp"
#include "hedonica/base/types.hpp"

namespace hedonica {

/// An axis-aligned rectangle, initially empty.
struct Box {
    Point low{infinity, infinity};
    Point high{-infinity, -infinity};

    void include(Point p) {
        low = {std::min(low.x, p.x), std::min(low.y, p.y)};
        high = {std::max(high.x, p.x), std::max(high.y, p.y)};
    }
    [[nodiscard]] Point nearest_to(Point p) const {
        return {std::min(std::max(p.x, low.x), high.x), std::min(std::max(p.y, low.y), high.y)};
    }
    [[nodiscard]] double distance_to(Point p) const { return distance(p, nearest_to(p)); }
    [[nodiscard]] double diagonal() const { return distance(low, high); }
};

/// The box that leaves out the share `trim` of the points at each of its sides.
inline Box trimmed_box(std::span<const Point> points, double trim) {
    std::vector<double> x(points.size());
    std::vector<double> y(points.size());
    std::ranges::transform(points, x.begin(), &Point::x);
    std::ranges::transform(points, y.begin(), &Point::y);
    return {{quantile(x, trim), quantile(y, trim)}, {quantile(x, 1 - trim), quantile(y, 1 - trim)}};
}

}  // namespace hedonica
