#pragma once

#include "hedonica/route/candidates.hpp"

/// Local searches that shorten a tour of four or more cities.
namespace hedonica::route {

/// Exchanges pairs of edges until no exchange at all shortens the tour.
std::vector<int> two_opt(const Distinct& cities, const Candidates& candidates,
                         const std::vector<int>& order, Workers& workers);

/// Chained Lin-Kernighan: a descent by moves of variable depth, and then `kicks` times a random
/// double bridge and another descent, which is undone if it leaves the tour much longer.
std::vector<int> lin_kernighan(const Distinct& cities, const Candidates& candidates,
                               const std::vector<int>& order, Index kicks, std::uint64_t seed,
                               Workers& workers);

}  // namespace hedonica::route
