#pragma once

#include "hedonica/base/workers.hpp"
#include "hedonica/geometry/sites.hpp"

namespace hedonica {

/// Each point's k nearest others, nearest first; all the others if there are fewer.
Groups nearest_others(std::span<const Point> points, const KdTree& tree, int k, Workers& workers);

/// The points nearest to a place, nearest first, for counts that `KdTree::nearest` does not take.
std::vector<int> nearest_to(Point place, const KdTree& tree, int count);

/// The distance from each of two or more places to the nearest other.
std::vector<double> nearest_distances(const Distinct& sites, Workers& workers);

/// Each place's others within a distance, in ascending order.
Groups radius_graph(const Distinct& sites, double radius, Workers& workers);

/// The undirected graph that has an edge wherever `graph` has one in either direction.
/// Neighbours are in ascending order.
Groups symmetrised(const Groups& graph);

struct Connectivity {
    double mean_neighbours = 0;
    int components = 0;
    int islands = 0;  ///< components of one vertex
};

Connectivity connectivity(const Groups& undirected);

}  // namespace hedonica
