#include "hedonica/geometry/neighbours.hpp"

#include "hedonica/base/shortlist.hpp"

namespace hedonica {

Groups nearest_others(std::span<const Point> points, const KdTree& tree, int k, Workers& workers) {
    const Index n = tree.size();
    k = static_cast<int>(std::clamp<Index>(n - 1, 0, k));
    Groups graph;
    graph.items.resize(n * k);
    for (Index i = 1; i <= n; ++i) graph.start.push_back(i * k);
    workers.ranges(n, 4096, [&](Index begin, Index end) {
        const auto batch = std::span(tree.order()).subspan(begin, end - begin);
        std::vector<Point> queries;
        for (const int i : batch) queries.push_back(points[i]);
        std::vector<int> nearest(batch.size() * (k + 1));
        tree.nearest(queries, k + 1, nearest);
        for (Index q = 0; q < std::ssize(batch); ++q) {
            int* to = graph.items.data() + graph.start[batch[q]];
            for (int j = 0, kept = 0; kept < k; ++j) {
                const int other = nearest[q * (k + 1) + j];
                if (other != batch[q]) to[kept++] = other;
            }
        }
    });
    return graph;
}

std::vector<int> nearest_to(Point place, const KdTree& tree, int count) {
    Shortlist list(count);
    tree.explore(
        place,
        [&](int node) {
            return squared_distance(place, tree.box(node).nearest_to(place)) < list.threshold();
        },
        [&](int point, Point at) { list.offer(squared_distance(place, at), point); });
    return list.take_rows();
}

std::vector<double> nearest_distances(const Distinct& sites, Workers& workers) {
    const Groups nearest = nearest_others(sites.places, sites.tree, 1, workers);
    std::vector<double> gaps(sites.places.size());
    for (int v = 0; v < nearest.size(); ++v)
        gaps[v] = distance(sites.places[v], sites.places[nearest[v][0]]);
    return gaps;
}

Groups radius_graph(const Distinct& sites, double radius, Workers& workers) {
    Groups graph;
    for (int v = 0; v < std::ssize(sites.places); ++v) {
        if (v % 256 == 0) workers.checkpoint();
        sites.tree.within(sites.places[v], radius, [&](int u) {
            if (u != v) graph.items.push_back(u);
        });
        std::sort(graph.items.begin() + graph.start.back(), graph.items.end());
        graph.close();
    }
    return graph;
}

Groups symmetrised(const Groups& graph) {
    Groups both = Groups::collect(graph.size(), [&](const auto& add) {
        for (int v = 0; v < graph.size(); ++v) {
            for (const int u : graph[v]) {
                add(v, u);
                add(u, v);
            }
        }
    });
    Groups result;
    for (int v = 0; v < graph.size(); ++v) {
        const auto begin = both.items.begin() + both.start[v];
        const auto end = both.items.begin() + both.start[v + 1];
        std::sort(begin, end);
        result.items.insert(result.items.end(), begin, std::unique(begin, end));
        result.close();
    }
    return result;
}

Connectivity connectivity(const Groups& undirected) {
    Connectivity summary;
    summary.mean_neighbours = static_cast<double>(undirected.items.size()) / undirected.size();
    std::vector<bool> reached(undirected.size());
    std::vector<int> stack;
    for (int first = 0; first < undirected.size(); ++first) {
        if (reached[first]) continue;
        ++summary.components;
        if (undirected[first].empty()) ++summary.islands;
        for (stack = {first}; !stack.empty();) {
            const int v = stack.back();
            stack.pop_back();
            for (const int u : undirected[v]) {
                if (!reached[u]) stack.push_back(u);
                reached[u] = true;
            }
        }
    }
    return summary;
}

}  // namespace hedonica
