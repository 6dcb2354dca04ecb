#pragma once

#include <array>

#include "hedonica/base/groups.hpp"
#include "hedonica/base/workers.hpp"
#include "hedonica/geometry/box.hpp"

namespace hedonica {

/// A balanced k-d tree over fixed, finite points. Node i has children 2i and 2i + 1; 1 is the root.
class KdTree {
public:
    static constexpr int max_neighbours = 12;

    KdTree() = default;
    explicit KdTree(std::span<const Point> points, Workers* workers = nullptr);

    [[nodiscard]] int size() const { return static_cast<int>(order_.size()); }
    [[nodiscard]] const Box& bounds() const { return boxes_[1]; }

    /// The points' indices, leaf after leaf: an order in which neighbours lie close.
    [[nodiscard]] const std::vector<int>& order() const { return order_; }

    /// Renumbers the points as they stand in order(), and returns what that order was.
    std::vector<int> renumber() { return std::exchange(order_, sequence(size())); }

    /// An order of `queries` in which `nearest` runs fastest.
    [[nodiscard]] std::vector<int> query_order(std::span<const Point> queries) const;

    /// Writes the indices of each query's k nearest points, nearest first, to k consecutive entries
    /// of `neighbours`. Distances equal to seven digits rank by index, so the answer for one query
    /// does not depend on the others. Needs k ≤ size() and k ≤ max_neighbours.
    void nearest(std::span<const Point> queries, int k, std::span<int> neighbours) const;

    /// Branch and bound: calls visit(index, point) for the points of every leaf that is reached
    /// through nodes for which enter(node) holds, those on the side of `focus` first.
    template <class Enter, class Visit>
    void explore(Point focus, const Enter& enter, const Visit& visit) const {
        std::array<int, 32> stack{1};
        for (int top = 1; top > 0;) {
            const int node = stack[--top];
            if (!enter(node)) continue;
            if (node < leaves_) {
                const int near = child_towards(node, focus);
                stack[top++] = near ^ 1;
                stack[top++] = near;
                continue;
            }
            for (int i = leaf_start(node), end = leaf_start(node + 1); i < end; ++i)
                visit(order_[i], points_[i]);
        }
    }

    /// Calls visit(index) for every point within `radius` of `centre`.
    template <class Visit>
    void within(Point centre, double radius, const Visit& visit) const {
        const auto near = [&](Point p) { return squared_distance(centre, p) <= radius * radius; };
        explore(
            centre, [&](int node) { return near(boxes_[node].nearest_to(centre)); },
            [&](int index, Point p) {
                if (near(p)) visit(index);
            });
    }

    [[nodiscard]] int leaves() const { return leaves_; }
    [[nodiscard]] const Box& box(int node) const { return boxes_[node]; }
    /// The indices in a leaf, which is a node from leaves() on.
    [[nodiscard]] std::span<const int> members(int leaf) const {
        return {order_.data() + leaf_start(leaf), order_.data() + leaf_start(leaf + 1)};
    }

private:
    [[nodiscard]] int leaf_start(int node) const {
        return static_cast<int>((Index{node - leaves_} * size()) >> depth_);
    }
    [[nodiscard]] int child_towards(int node, Point p) const {
        return 2 * node + (static_cast<int>(p.x >= splits_[node].x) |
                           static_cast<int>(p.y >= splits_[node].y));
    }
    /// The node that every `stride`-th query reaches after descending `levels` levels.
    [[nodiscard]] std::vector<int> descend(std::span<const Point> queries, Index stride,
                                           int levels) const;
    template <int K>
    void search(std::span<const Point> queries, int k, std::span<int> neighbours) const;

    int depth_ = 0;
    int leaves_ = 1;
    std::vector<Point> points_;
    std::vector<int> order_;
    std::vector<Box> boxes_;
    std::vector<Point> splits_;  ///< infinite along the axis that a node does not split
};

}  // namespace hedonica
