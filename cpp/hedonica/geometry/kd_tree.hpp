#pragma once

#include "hedonica/base/groups.hpp"
#include "hedonica/geometry/box.hpp"

namespace hedonica {

/// A balanced k-d tree over fixed, finite points. Node i has children 2i and 2i + 1; 1 is the root.
class KdTree {
public:
    static constexpr int max_neighbours = 12;

    KdTree() = default;
    explicit KdTree(std::span<const Point> points);

    [[nodiscard]] int size() const { return static_cast<int>(order_.size()); }
    [[nodiscard]] const Box& bounds() const { return boxes_[1]; }

    /// The points' indices, leaf after leaf: an order in which neighbours lie close.
    [[nodiscard]] const std::vector<int>& order() const { return order_; }

    /// An order of `queries` in which `nearest` runs fastest.
    [[nodiscard]] std::vector<int> arrange(std::span<const Point> queries) const;

    /// Writes the indices of each query's k nearest points, nearest first, to k places of
    /// `found`. Distances equal to seven digits rank by index, so the answer for one query does
    /// not depend on the others. Needs k ≤ size() and k ≤ max_neighbours.
    void nearest(std::span<const Point> queries, int k, std::span<int> found) const;

    /// Calls visit(index) for every point within `radius` of `centre`.
    template <class Visit>
    void within(Point centre, double radius, const Visit& visit, int node = 1) const {
        if (squared_distance(centre, boxes_[node].nearest_to(centre)) > radius * radius) return;
        if (node < leaves_) {
            within(centre, radius, visit, 2 * node);
            within(centre, radius, visit, 2 * node + 1);
            return;
        }
        for (int i = leaf_start(node); i < leaf_start(node + 1); ++i) {
            if (squared_distance(centre, points_[i]) <= radius * radius) visit(order_[i]);
        }
    }

private:
    [[nodiscard]] int leaf_start(int node) const {
        return static_cast<int>((Index{node - leaves_} * size()) >> depth_);
    }
    [[nodiscard]] int child_towards(int node, Point p) const {
        return 2 * node + (static_cast<int>(p.x >= splits_[node].x) |
                           static_cast<int>(p.y >= splits_[node].y));
    }
    /// The node, some levels down, of every `stride`-th query.
    [[nodiscard]] std::vector<int> descend(std::span<const Point> queries, Index stride,
                                           int levels) const;
    template <int K>
    void search(std::span<const Point> queries, int k, std::span<int> found) const;

    int depth_ = 0;
    int leaves_ = 1;
    std::vector<Point> points_;
    std::vector<int> order_;
    std::vector<Box> boxes_;
    std::vector<Point> splits_;  ///< infinite along the axis that a node does not split
};

}  // namespace hedonica
