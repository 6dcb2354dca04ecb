#pragma once

#include "hedonica/route/candidates.hpp"

/// Tour construction heuristics, for four or more cities. Each follows the textbook rule exactly;
/// the k-d tree only makes it fast.
namespace hedonica::route {

/// Always moves to the nearest city not yet visited.
std::vector<int> nearest_neighbour(const Distinct& cities, int start, Workers& workers);

/// The shortest candidate edges that form paths, which are then joined nearest end first.
std::vector<int> greedy(const Distinct& cities, const Candidates& candidates, Workers& workers);

// These put each city where it lengthens the tour least. They differ in which comes next: the
// nearest to the tour, the farthest from it, the one that lengthens it least, or any.
std::vector<int> nearest_insertion(const Distinct& cities, int start, Workers& workers);
std::vector<int> farthest_insertion(const Distinct& cities, int start, Workers& workers);
std::vector<int> cheapest_insertion(const Distinct& cities, int start, Workers& workers);
std::vector<int> arbitrary_insertion(const Distinct& cities, std::uint64_t seed, Workers& workers);

}  // namespace hedonica::route
