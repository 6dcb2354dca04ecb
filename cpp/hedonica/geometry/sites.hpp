#pragma once

#include <span>
#include <vector>

#include "hedonica/geometry/kd_tree.hpp"

namespace hedonica {

/// The centre of the cell that holds `p`, in a square grid of side `grain`.
inline Point snap(Point p, double grain) {
    return {std::nearbyint(p.x / grain) * grain, std::nearbyint(p.y / grain) * grain};
}

/// The distinct points of a list, in an order in which neighbours lie close.
struct Distinct {
    Distinct() = default;
    explicit Distinct(std::span<const Point> points, Workers* workers = nullptr);

    std::vector<Point> places;
    std::vector<int> of_point;
    KdTree tree;  ///< of the places
};

/// The distinct places of sales. Flats in one block share a site, which keeps the
/// neighbour graph sparse and its weights finite.
struct Sites : Distinct {
    Sites() = default;
    Sites(std::span<const Point> points, Workers& workers);

    /// The distance below which places count as equally near: 5 m, or less on a map under 5 km.
    double floor = 0;
    /// Points are snapped to a grid of this side.
    double grain = 0;
};

}  // namespace hedonica
