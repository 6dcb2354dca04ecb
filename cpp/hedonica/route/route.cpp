#include "hedonica/route/route.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/route/construction.hpp"
#include "hedonica/route/improvement.hpp"

namespace hedonica::route {

namespace {

/// Up to this size `best` tries every method. Past it, only Lin-Kernighan can win.
constexpr Index try_all_up_to = 2000;
/// A smaller tour gets as many kicks as one of this size, since they cost very little.
constexpr double min_size_for_kicks = 500;

std::vector<int> shortest_of_all(const Distinct& cities, int start, Options options,
                                 Workers& workers) {
    std::vector<std::vector<int>> tours(static_cast<int>(Method::lin_kernighan));
    workers.each(std::ssize(tours), [&](Index t) {
        const auto method = static_cast<Method>(std::ssize(tours) - t);
        tours[t] = tour_of(cities, start, {method, options.effort, options.seed}, workers);
    });
    return std::ranges::min(tours, {},
                            [&](const auto& tour) { return tour_length(cities.places, tour); });
}

}  // namespace

double tour_length(std::span<const Point> points, std::span<const int> order) {
    double length = 0;
    for (std::size_t i = 0; i < order.size(); ++i) {
        length += distance(points[order[i]], points[order[(i + 1) % order.size()]]);
    }
    return length;
}

std::vector<int> tour_of(const Distinct& cities, int start, const Options& options,
                         Workers& workers) {
    const Index n = std::ssize(cities.places);
    if (n <= 3) return sequence(n);
    switch (options.method) {
        case Method::nearest_neighbour: return nearest_neighbour(cities, start, workers);
        case Method::nearest_insertion: return nearest_insertion(cities, start, workers);
        case Method::farthest_insertion: return farthest_insertion(cities, start, workers);
        case Method::cheapest_insertion: return cheapest_insertion(cities, start, workers);
        case Method::arbitrary_insertion: return arbitrary_insertion(cities, options.seed, workers);
        case Method::best:
            if (n <= try_all_up_to) return shortest_of_all(cities, start, options, workers);
            break;
        default: break;
    }
    const Candidates candidates(cities, workers);
    const std::vector<int> first = greedy(cities, candidates, workers);
    if (options.method == Method::two_opt) return two_opt(cities, candidates, first, workers);
    const double kicks = options.effort * std::max(static_cast<double>(n), min_size_for_kicks);
    return lin_kernighan(cities, candidates, first, std::llround(kicks), options.seed, workers);
}

Route find_route(std::span<const Point> points, const Options& options, Workers& workers) {
    if (!(options.effort >= 0 && options.effort <= 1e6)) {
        fail(Fault::option, "The effort is ", options.effort, ". Give a number from 0 to 1000000.");
    }
    for (std::size_t i = 0; i < points.size(); ++i) {
        if (std::abs(points[i].x) < 1e100 && std::abs(points[i].y) < 1e100) continue;
        fail(Fault::data, "Row ", i + 1, " has the coordinates ", points[i].x, ", ", points[i].y,
             ". A route needs finite ones, under 1e100: remove the point or correct it.");
    }
    if (points.empty()) return {};
    workers.begin_stage("Finding a route");
    const Distinct cities(points);
    std::vector<int> tour = tour_of(cities, cities.of_point[0], options, workers);
    std::ranges::rotate(tour, std::ranges::find(tour, cities.of_point[0]));
    Route route;
    route.order = Groups::by_key(take(positions(tour), cities.of_point), std::ssize(tour)).items;
    route.length = tour_length(points, route.order);
    return route;
}

}  // namespace hedonica::route
