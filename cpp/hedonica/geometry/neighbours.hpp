#pragma once

#include "hedonica/base/workers.hpp"
#include "hedonica/geometry/kd_tree.hpp"

namespace hedonica {

/// Each point's k nearest others, nearest first; all the others if there are fewer.
Groups nearest_others(std::span<const Point> points, int k, Workers& workers);

/// The undirected graph that has an edge wherever `graph` has one in either direction.
/// Neighbours are in ascending order.
Groups symmetrised(const Groups& graph);

struct Connectivity {
    int components = 0;
    int islands = 0;  ///< components of one vertex
};

Connectivity connectivity(const Groups& undirected);

}  // namespace hedonica
