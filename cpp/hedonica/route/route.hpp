#pragma once

#include <array>
#include <string_view>

#include "hedonica/base/workers.hpp"
#include "hedonica/geometry/sites.hpp"

/// Short closed tours through points in the plane, without a table of distances.
namespace hedonica::route {

enum class Method : std::uint8_t {
    best,
    nearest_neighbour,
    nearest_insertion,
    farthest_insertion,
    cheapest_insertion,
    arbitrary_insertion,
    two_opt,
    lin_kernighan,
};

/// In the same order.
inline constexpr std::array<std::string_view, 8> method_names{"best",
                                                              "nearest-neighbour",
                                                              "nearest-insertion",
                                                              "farthest-insertion",
                                                              "cheapest-insertion",
                                                              "arbitrary-insertion",
                                                              "two-opt",
                                                              "lin-kernighan"};

struct Options {
    Method method = Method::best;
    double effort = 1;  ///< Lin-Kernighan's kicks for each point
    std::uint64_t seed = 0;
};

struct Route {
    std::vector<int> order;
    double length = 0;
};

/// Starts at point 0, where the constructions also start. Duplicates are visited together.
Route find_route(std::span<const Point> points, const Options& options, Workers& workers);

/// The same for points that are known to be distinct; returns their order.
std::vector<int> tour_of(const Distinct& cities, int start, const Options& options,
                         Workers& workers);

double tour_length(std::span<const Point> points, std::span<const int> order);

}  // namespace hedonica::route
