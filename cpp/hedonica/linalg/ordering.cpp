#include "hedonica/linalg/ordering.hpp"

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <array>
#include <utility>

#include "hedonica/linalg/separator.hpp"

namespace hedonica {

namespace {

std::vector<int> minimum_degree(const Groups& graph) {
    std::vector<Eigen::Triplet<float>> entries;
    for (int v = 0; v < graph.size(); ++v) {
        entries.emplace_back(v, v, 1);
        for (const int u : graph[v]) entries.emplace_back(u, v, 1);
    }
    Eigen::SparseMatrix<float> matrix(graph.size(), graph.size());
    matrix.setFromTriplets(entries.begin(), entries.end());
    Eigen::AMDOrdering<int>::PermutationType order;
    Eigen::AMDOrdering<int>()(matrix.selfadjointView<Eigen::Lower>(), order);
    return {order.indices().begin(), order.indices().end()};
}

/// A part of the graph, renumbered from zero, and the segment of the ordering that it fills.
struct Subgraph {
    Groups graph;
    std::vector<Point> places;
    std::vector<int> vertices;
    int* order = nullptr;
};

/// Puts the part's separator at the end of its segment, and returns the halves still to order.
std::vector<Subgraph> split(const Subgraph& part) {
    constexpr int leaf = 12;
    const int n = part.graph.size();
    std::vector<Side> side;
    if (n > leaf) side = separate(part.graph, part.places);
    std::array<int, 3> count{};
    std::vector<int> local(side.size());
    for (std::size_t v = 0; v < side.size(); ++v) local[v] = count[static_cast<int>(side[v])]++;
    // There is no good cut if the part is nearly a clique, or if its edges join distant places.
    if (n <= leaf || std::max(count[0], count[1]) > n - 1 - n / 50 || count[2] > n / 3) {
        std::ranges::copy(n > 100 ? take(part.vertices, minimum_degree(part.graph)) : part.vertices,
                          part.order);
        return {};
    }
    std::vector<Subgraph> halves(2);
    for (int h = 0; h < 2; ++h) {
        halves[h].order = part.order + (h == 0 ? 0 : count[0]);
        halves[h].vertices.reserve(count[h]);
        halves[h].places.reserve(count[h]);
        halves[h].graph.start.reserve(count[h] + 1);
        halves[h].graph.items.reserve(part.graph.items.size() * count[h] / n * 11 / 10);
    }
    for (int v = 0; v < n; ++v) {
        if (side[v] == Side::separator) {
            part.order[count[0] + count[1] + local[v]] = part.vertices[v];
            continue;
        }
        Subgraph& half = halves[static_cast<int>(side[v])];
        half.vertices.push_back(part.vertices[v]);
        half.places.push_back(part.places[v]);
        for (const int u : part.graph[v]) {
            if (side[u] == side[v]) half.graph.items.push_back(local[u]);
        }
        half.graph.close();
    }
    return halves;
}

std::vector<int> dissect(Groups graph, std::span<const Point> places, Workers& workers) {
    std::vector<int> order(graph.size());
    std::vector<Subgraph> level(1);
    level[0] = {std::move(graph),
                {places.begin(), places.end()},
                sequence(std::ssize(order)),
                order.data()};
    // Large parts wait for the next round, where threads share them; small ones finish at once.
    const int small = std::max(1000, static_cast<int>(order.size() / 64));
    while (!level.empty()) {
        std::vector<std::vector<Subgraph>> waiting(level.size());
        workers.each(std::ssize(level), [&](Index p) {
            const bool finish = level[p].graph.size() <= small;
            auto& pending = waiting[p];
            pending = split(std::exchange(level[p], {}));
            while (finish && !pending.empty()) {
                const Subgraph part = std::move(pending.back());
                pending.pop_back();
                for (Subgraph& half : split(part)) pending.push_back(std::move(half));
            }
        });
        level.clear();
        for (auto& parts : waiting) std::ranges::move(parts, std::back_inserter(level));
    }
    return order;
}

}  // namespace

std::vector<int> fill_reducing_order(const Groups& upper, int count, std::span<const Point> places,
                                     Workers& workers) {
    Groups graph = Groups::collect(count, [&](const auto& add) {
        for (int j = 0; j < count; ++j) {
            for (const int k : upper[j]) {
                if (k == j || k >= count) continue;
                add(j, k);
                add(k, j);
            }
        }
    });
    if (graph.items.empty()) return sequence(count);
    return places.empty() ? minimum_degree(graph) : dissect(std::move(graph), places, workers);
}

}  // namespace hedonica
