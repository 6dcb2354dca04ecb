#pragma once

#include "hedonica/base/groups.hpp"
#include "hedonica/base/point.hpp"
#include "hedonica/base/workers.hpp"

namespace hedonica {

/// A fill-reducing order of the first `count` rows of a symmetric upper pattern: nested
/// dissection if each has a place on the map, and otherwise approximate minimum degree.
std::vector<int> fill_reducing_order(const Groups& upper, int count, std::span<const Point> places,
                                     Workers& workers);

}  // namespace hedonica
