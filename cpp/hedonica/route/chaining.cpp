#include "hedonica/route/construction.hpp"
#include "hedonica/route/subset.hpp"

namespace hedonica::route {

namespace {

/// Each city's neighbours on its path, with -1 for none.
using Links = std::vector<std::array<int, 2>>;

/// Walks each path to its other end, and goes on to the nearest end of another.
std::vector<int> join_paths(const Distinct& cities, const Links& links, int start,
                            Workers& workers) {
    Subset ends(cities, true);
    for (int city = 0; city < std::ssize(links); ++city) {
        if (links[city][1] >= 0) ends.remove(city);
    }
    std::vector<int> order;
    for (int city = start; city >= 0; city = ends.nearest(order.back()).city) {
        if (order.size() % 16 == 0) workers.checkpoint();
        ends.remove(city);
        for (int previous = -1; city >= 0;) {
            order.push_back(city);
            city = links[city][links[city][0] == previous ? 1 : 0];
            previous = order.back();
        }
        ends.remove(order.back());
    }
    return order;
}

}  // namespace

std::vector<int> nearest_neighbour(const Distinct& cities, int start, Workers& workers) {
    return join_paths(cities, Links(cities.places.size(), {-1, -1}), start, workers);
}

std::vector<int> greedy(const Distinct& cities, const Candidates& candidates, Workers& workers) {
    const int n = static_cast<int>(cities.places.size());
    std::vector<std::tuple<float, int, int>> edges;
    for (int a = 0; a < n; ++a) {
        for (const auto [b, length] : candidates.of(a)) {
            if (b < 0) break;
            if (a < b || std::ranges::count(candidates.of(b), a, &Candidates::Edge::city) == 0)
                edges.emplace_back(length, a, b);
        }
    }
    workers.checkpoint();
    std::ranges::sort(edges);
    workers.checkpoint();
    Links links(n, {-1, -1});
    std::vector<int> other_end = sequence(n);
    for (const auto& [length, a, b] : edges) {
        if (links[a][1] >= 0 || links[b][1] >= 0 || other_end[a] == b) continue;
        links[a][links[a][0] < 0 ? 0 : 1] = b;
        links[b][links[b][0] < 0 ? 0 : 1] = a;
        const int first = other_end[a];
        const int last = other_end[b];
        other_end[first] = last;
        other_end[last] = first;
    }
    const auto an_end = std::ranges::find_if(links, [](const auto& link) { return link[1] < 0; });
    return join_paths(cities, links, static_cast<int>(an_end - links.begin()), workers);
}

}  // namespace hedonica::route
