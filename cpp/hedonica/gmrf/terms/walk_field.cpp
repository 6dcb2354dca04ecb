#include "hedonica/base/random.hpp"
#include "hedonica/geometry/neighbours.hpp"
#include "hedonica/gmrf/terms/laplacian.hpp"
#include "hedonica/gmrf/terms/terms.hpp"
#include "hedonica/route/route.hpp"

namespace hedonica::gmrf {

namespace {

/// Kicks shorten a tour by 2% and hardly change the values, so only small maps get them.
constexpr Index max_sites_to_kick = 3000;
/// The most that a site is jittered, in multiples of the distance to its nearest neighbour.
constexpr double jitter = 1.5;

/// A tour of the sites, cut at its longest edge. Short tours of the same points share most of their
/// edges, so every tour after the first is found on jittered points.
std::vector<int> find_path(const Sites& sites, const std::vector<double>& gaps, std::uint64_t seed,
                           Index number, Workers& workers) {
    const Index n = std::ssize(sites.places);
    std::vector<int> path;
    if (number == 0) {
        const double effort = n <= max_sites_to_kick ? 1 : 0;
        path = route::tour_of(sites, 0, {route::Method::lin_kernighan, effort, seed}, workers);
    } else {
        Random random(seed, number);
        std::vector<Point> jittered = sites.places;
        for (Index s = 0; s < n; ++s) {
            jittered[s].x += jitter * gaps[s] * (2 * random.uniform() - 1);
            jittered[s].y += jitter * gaps[s] * (2 * random.uniform() - 1);
        }
        path = route::find_route(jittered, {route::Method::lin_kernighan, 0, seed}, workers).order;
    }
    const auto edge_into = [&](int i) {
        return distance(sites.places[path[(i + n - 1) % n]], sites.places[path[i]]);
    };
    std::ranges::rotate(path, path.begin() + std::ranges::max(sequence(n), {}, edge_into));
    return path;
}

}  // namespace

/// Equation (10) of Francke and van de Minne (2021). The walk is left free of its sum-to-zero
/// constraint and carries the intercept, which is the same model and keeps it sparse. With
/// several tours, the precision is the mean of theirs.
FieldTerm walk_field(const Sites& sites, Steps steps, int tours, std::uint64_t seed,
                     Workers& workers) {
    const int n = static_cast<int>(sites.places.size());
    const std::vector<double> gaps = nearest_distances(sites, workers);
    std::vector<std::vector<int>> paths(tours);
    workers.each(tours, [&](Index t) { paths[t] = find_path(sites, gaps, seed, t, workers); });

    FieldTerm built;
    Field& field = built.field;
    field.kind = Spatial::walk;
    field.neighbours = 6;
    if (steps == Steps::distance) {
        field.floor = sites.floor;
        field.unit = std::max(quantile(gaps, 0.5), sites.floor);
    }
    for (const auto& path : paths) field.paths.insert(field.paths.end(), path.begin(), path.end());
    // An edge appears once for each tour that has it.
    const Groups edges = Groups::collect(n, [&](const auto& add) {
        for (const auto& path : paths) {
            for (int i = 1; i < n; ++i) {
                add(path[i - 1], path[i]);
                add(path[i], path[i - 1]);
            }
        }
    });
    const auto weight = [&](int v, int u) {
        return field.weight(distance(sites.places[v], sites.places[u])) / tours;
    };
    built.graph = symmetrised(edges);

    Term& term = built.term;
    term.columns = sequence(n);
    term.penalties.push_back({"spatial", laplacian(edges, weight), 0.1});
    term.rank = n - 1;
    term.normalised = false;
    term.sparse = true;
    term.centred = true;
    if (tours == 1) {
        for (const int step : positions(paths[0]))
            term.places.push_back({static_cast<double>(step), 0});
    }
    return built;
}

}  // namespace hedonica::gmrf
