#pragma once

#include "hedonica/base/workers.hpp"
#include "hedonica/geometry/sites.hpp"

namespace hedonica::route {

/// The cities that each one may be joined to by a move, nearest first: its nearest few, and the
/// nearest in each quadrant, without which clusters would have no edges between them.
class Candidates {
public:
    /// Each list starts with this many nearest neighbours, whatever their quadrant.
    static constexpr int nearest = 5;

    struct Edge {
        int city = -1;
        float length = std::numeric_limits<float>::infinity();  ///< in units of `unit`
    };

    Candidates(const Distinct& cities, Workers& workers);

    /// A city's candidates, padded with edges of infinite length if there are too few.
    [[nodiscard]] std::span<const Edge> of(int city) const {
        return {&edges_[Index{city} * width], width};
    }

    /// The diagonal of the map, which keeps lengths within a float's range.
    [[nodiscard]] double unit() const { return unit_; }

private:
    static constexpr int width = 8;

    double unit_;
    std::vector<Edge> edges_;
};

}  // namespace hedonica::route
