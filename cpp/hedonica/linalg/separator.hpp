#pragma once

#include "hedonica/base/groups.hpp"
#include "hedonica/base/point.hpp"

namespace hedonica {

enum class Side : std::uint8_t { left, right, separator };

/// Splits a graph drawn on the map in two, with a small set of vertices between the halves.
///
/// It takes the best of many straight cuts, then refines it to the minimum vertex cut in a band
/// around it, by maximum flow. No edge joins `left` to `right`.
std::vector<Side> separate(const Groups& graph, std::span<const Point> places);

}  // namespace hedonica
