#pragma once

#include <numeric>
#include <span>
#include <vector>

#include "hedonica/base/index.hpp"

namespace hedonica {

/// 0, 1, ..., count - 1.
inline std::vector<int> sequence(Index count) {
    std::vector<int> items(count);
    std::iota(items.begin(), items.end(), 0);
    return items;
}

/// The numbers below `count` that pass a test.
template <class Test>
std::vector<int> where(Index count, const Test& test) {
    std::vector<int> items;
    for (int i = 0; i < count; ++i) {
        if (test(i)) items.push_back(i);
    }
    return items;
}

/// values[at[0]], values[at[1]], ...
template <class Value>
std::vector<Value> take(const std::vector<Value>& values, std::span<const int> at) {
    std::vector<Value> taken(at.size());
    for (std::size_t i = 0; i < at.size(); ++i) taken[i] = values[at[i]];
    return taken;
}

/// The position of each item in `order`, which is a permutation.
inline std::vector<int> positions(std::span<const int> order) {
    std::vector<int> position(order.size());
    for (int i = 0; i < std::ssize(order); ++i) position[order[i]] = i;
    return position;
}

/// The root of an item's tree in a union-find forest, with path halving.
inline int find_root(std::vector<int>& parent, int item) {
    while (parent[item] != item) item = parent[item] = parent[parent[item]];
    return item;
}

/// Lists of integers stored end to end: the members of groups, or a graph's neighbours.
struct Groups {
    std::vector<Index> start{0};
    std::vector<int> items;

    [[nodiscard]] int size() const { return static_cast<int>(start.size()) - 1; }
    [[nodiscard]] std::span<const int> operator[](Index group) const {
        return {items.data() + start[group], items.data() + start[group + 1]};
    }
    /// Ends the current group, whose items are those pushed since the last call.
    void close() { start.push_back(std::ssize(items)); }

    /// Adds another's groups after these.
    void extend(const Groups& more) {
        for (int g = 1; g <= more.size(); ++g) start.push_back(std::ssize(items) + more.start[g]);
        items.insert(items.end(), more.items.begin(), more.items.end());
    }

    /// A stable counting sort. `visit(add)` is called twice, and must make the same calls to
    /// add(group, item) each time.
    template <class Visit>
    static Groups collect(Index count, const Visit& visit) {
        Groups groups;
        groups.start.assign(count + 1, 0);
        visit([&](Index group, int) { ++groups.start[group + 1]; });
        std::partial_sum(groups.start.begin(), groups.start.end(), groups.start.begin());
        groups.items.resize(groups.start.back());
        std::vector<Index> next(groups.start);
        visit([&](Index group, int item) { groups.items[next[group]++] = item; });
        return groups;
    }

    /// Groups positions by their key. Negative keys belong to no group.
    static Groups by_key(std::span<const int> keys, Index count) {
        return collect(count, [&](const auto& add) {
            for (int i = 0; i < std::ssize(keys); ++i) {
                if (keys[i] >= 0) add(keys[i], i);
            }
        });
    }
};

}  // namespace hedonica
