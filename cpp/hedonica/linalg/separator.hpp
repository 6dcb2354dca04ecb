#pragma once

#include "hedonica/base/groups.hpp"
#include "hedonica/base/point.hpp"

namespace hedonica {

enum class Side : std::uint8_t { left, right, separator };

/// Splits a graph drawn on the map in two, with a small set of vertices between the halves.
///
/// The best of many straight cuts is bent to the cheapest one near it, by a maximum flow through
/// unit vertex capacities. No edge joins `left` to `right`.
std::vector<Side> separate(const Groups& graph, std::span<const Point> places);

}  // namespace hedonica
