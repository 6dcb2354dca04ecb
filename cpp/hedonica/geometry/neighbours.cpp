#include "hedonica/geometry/neighbours.hpp"

namespace hedonica {

Groups nearest_others(std::span<const Point> points, int k, Workers& workers) {
    const KdTree tree(points);
    const Index n = tree.size();
    k = static_cast<int>(std::clamp<Index>(n - 1, 0, k));
    Groups graph;
    graph.items.resize(n * k);
    for (Index i = 1; i <= n; ++i) graph.start.push_back(i * k);
    workers.ranges(n, 4096, [&](Index begin, Index end) {
        const auto own = std::span(tree.order()).subspan(begin, end - begin);
        std::vector<Point> queries;
        for (const int i : own) queries.push_back(points[i]);
        std::vector<int> found(own.size() * (k + 1));
        tree.nearest(queries, k + 1, found);
        for (Index q = 0; q < std::ssize(own); ++q) {
            int* to = graph.items.data() + graph.start[own[q]];
            for (int j = 0, kept = 0; kept < k; ++j) {
                const int other = found[q * (k + 1) + j];
                if (other != own[q]) to[kept++] = other;
            }
        }
    });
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
    Connectivity found;
    std::vector<bool> reached(undirected.size());
    std::vector<int> open;
    for (int first = 0; first < undirected.size(); ++first) {
        if (reached[first]) continue;
        ++found.components;
        if (undirected[first].empty()) ++found.islands;
        for (open = {first}; !open.empty();) {
            const int v = open.back();
            open.pop_back();
            for (const int u : undirected[v]) {
                if (!reached[u]) open.push_back(u);
                reached[u] = true;
            }
        }
    }
    return found;
}

}  // namespace hedonica
