#include "hedonica/linalg/symbolic.hpp"

#include <algorithm>
#include <utility>

#include "hedonica/base/error.hpp"
#include "hedonica/linalg/ordering.hpp"

namespace hedonica {

namespace {

/// About 16 GB of factor, and a front whose cells an `int` can count.
constexpr Index max_factor_size = 2'000'000'000;
constexpr int max_front = 30'000;

/// For each step of the elimination, the earlier head steps that its row touches.
Groups earlier_neighbours(const Groups& upper, const std::vector<int>& position, int head) {
    return Groups::collect(upper.size(), [&](const auto& add) {
        for (int j = 0; j < head; ++j) {
            for (const int k : upper[j].subspan(1)) {
                add(std::max(position[j], position[k]), std::min(position[j], position[k]));
            }
        }
    });
}

/// The elimination forest of the head, by Liu's algorithm with path compression.
std::vector<int> elimination_forest(const Groups& earlier, int head) {
    std::vector<int> parent(head, -1);
    std::vector<int> ancestor(head, -1);
    for (int i = 0; i < head; ++i) {
        for (int j : earlier[i]) {
            while (j >= 0 && j < i) {
                const int above = std::exchange(ancestor[j], i);
                if (above < 0) parent[j] = i;
                j = above;
            }
        }
    }
    return parent;
}

/// The number of entries under the diagonal in each head column of the factor. Row i has an entry
/// in every column on the paths up the forest from its entries in the matrix. Even and odd rows are
/// counted in separate tasks.
std::vector<int> count_below(const Groups& earlier, const std::vector<int>& parent,
                             Workers& workers) {
    struct Column {
        int parent;
        int seen;
        int below;
    };
    std::array<std::vector<Column>, 2> halves;
    workers.each(2, [&](Index half) {
        std::vector<Column>& columns = halves[half];
        columns.resize(parent.size());
        for (std::size_t j = 0; j < parent.size(); ++j) columns[j] = {parent[j], -1, 0};
        for (int i = static_cast<int>(half); i < earlier.size(); i += 2) {
            if (i % 256 < 2 || i >= std::ssize(parent)) workers.checkpoint();
            for (int j : earlier[i]) {
                for (; j >= 0 && j != i && columns[j].seen != i; j = columns[j].parent) {
                    columns[j].seen = i;
                    ++columns[j].below;
                }
            }
        }
    });
    std::vector<int> below(parent.size());
    for (std::size_t j = 0; j < below.size(); ++j)
        below[j] = halves[0][j].below + halves[1][j].below;
    return below;
}

double front_flops(double width, double below) {
    return width * (width * width / 3 + below * (width + below));
}

/// The time a front takes, in flops: its arithmetic, moving its cells, and a fixed overhead.
double front_cost(double width, double below) {
    return front_flops(width, below) + 10 * below * below + 60 * width * (width + below) + 10'000;
}

/// Merges each column into its parent where one front with some zeros costs less than two.
/// Returns, for each column, the last column of its supernode.
std::vector<int> amalgamate(const std::vector<int>& parent, const std::vector<int>& below) {
    const int n = static_cast<int>(parent.size());
    const Groups children = Groups::by_key(parent, n);
    std::vector<int> width(n, 1);
    std::vector<int> top = sequence(n);
    std::vector<int> candidates;
    for (int j = 0; j < n; ++j) {
        candidates.assign(children[j].begin(), children[j].end());
        std::ranges::sort(candidates, {}, [&](int c) { return std::pair(-below[c], c); });
        for (const int c : candidates) {
            const double apart = front_cost(width[c], below[c]) + front_cost(width[j], below[j]);
            if (front_cost(width[c] + width[j], below[j]) > apart) continue;
            width[j] += width[c];
            top[c] = j;
        }
    }
    for (int j = n - 1; j >= 0; --j) top[j] = top[top[j]];
    return top;
}

/// The supernodes' last columns, in postorder.
std::vector<int> postorder(const std::vector<int>& parent, const std::vector<int>& top) {
    const int n = static_cast<int>(parent.size());
    std::vector<int> above(n, -1);
    std::vector<int> stack;
    for (int j = 0; j < n; ++j) {
        if (top[j] != j) continue;
        if (parent[j] >= 0) {
            above[j] = top[parent[j]];
        } else {
            stack.push_back(j);
        }
    }
    const Groups children = Groups::by_key(above, n);
    std::vector<int> visited;
    while (!stack.empty()) {
        visited.push_back(stack.back());
        stack.pop_back();
        std::ranges::copy(children[visited.back()], std::back_inserter(stack));
    }
    std::ranges::reverse(visited);
    return visited;
}

}  // namespace

Symbolic::Symbolic(const Groups& upper, int head, std::span<const Point> places, Workers& workers)
    : head(head) {
    const int n = upper.size();
    std::vector<int> initial_order = fill_reducing_order(upper, head, places, workers);
    for (int j = head; j < n; ++j) initial_order.push_back(j);
    const Groups earlier = earlier_neighbours(upper, positions(initial_order), head);
    workers.checkpoint();
    const std::vector<int> parent = elimination_forest(earlier, head);
    const std::vector<int> below = count_below(earlier, parent, workers);
    const std::vector<int> top = amalgamate(parent, below);

    const Groups members = Groups::by_key(top, head);
    const auto add_node = [&](std::span<const int> columns, int rows_below) {
        const Supernode node{static_cast<int>(order.size()), static_cast<int>(columns.size()),
                             rows_below, -1, factor_size};
        for (const int j : columns) order.push_back(initial_order[j]);
        factor_size += Index{node.height()} * node.width;
        flops += front_flops(node.width, node.below);
        if (node.height() > max_front || factor_size > max_factor_size) {
            fail(Fault::option, "The model is too large to factorise in memory. Use fewer groups ",
                 "in re(), a sparser spatial graph, or fit each market apart.");
        }
        nodes.push_back(node);
    };
    for (const int j : postorder(parent, top)) add_node(members[j], below[j]);
    if (n > head) add_node(std::span(initial_order).subspan(head), 0);
    find_rows(upper, workers);
    schedule();
}

void Symbolic::find_rows(const Groups& upper, Workers& workers) {
    const int n = upper.size();
    const int count = static_cast<int>(nodes.size());
    const std::vector<int> position = positions(order);
    std::vector<int> owner(n);
    for (int s = 0; s < count; ++s) std::fill_n(owner.begin() + nodes[s].first, nodes[s].width, s);

    // Each entry's column and row in the factor, and the supernode that takes it.
    std::vector<std::pair<int, int>> cells(upper.items.size());
    std::vector<int> front_of_entry(upper.items.size());
    workers.ranges(n, 1024, [&](Index begin, Index end) {
        for (Index j = begin; j < end; ++j) {
            for (Index e = upper.start[j]; e < upper.start[j + 1]; ++e) {
                cells[e] = std::minmax(position[j], position[upper.items[e]]);
                front_of_entry[e] = owner[cells[e].first];
            }
        }
    });
    entries = Groups::by_key(front_of_entry, count);

    std::vector<std::vector<int>> children_of(count);
    std::vector<int> seen(n, -1);
    for (int s = 0; s < count; ++s) {
        if (s % 256 == 0) workers.checkpoint();
        Supernode& node = nodes[s];
        std::vector<int> row_pattern;
        const auto add_row = [&](int row) {
            if (row >= node.first + node.width && std::exchange(seen[row], s) != s) {
                row_pattern.push_back(row);
            }
        };
        for (const int c : children_of[s]) std::ranges::for_each(rows[c], add_row);
        for (const int e : entries[s]) add_row(cells[e].second);
        std::ranges::sort(row_pattern);
        rows.items.insert(rows.items.end(), row_pattern.begin(), row_pattern.end());
        rows.close();
        if (!row_pattern.empty()) {
            node.parent = owner[row_pattern.front()];
            children_of[node.parent].push_back(s);
        }
        std::ranges::copy(children_of[s], std::back_inserter(children.items));
        children.close();
    }
    find_offsets(cells, workers);
}

void Symbolic::find_offsets(const std::vector<std::pair<int, int>>& cells, Workers& workers) {
    relative.resize(rows.items.size());
    targets.resize(entries.items.size());
    workers.ranges(std::ssize(nodes), 1 + std::ssize(nodes) / 8, [&](Index begin, Index end) {
        std::vector<int> place(order.size());
        for (Index s = begin; s < end; ++s) {
            const Supernode& node = nodes[s];
            for (int j = 0; j < node.width; ++j) place[node.first + j] = j;
            for (int i = 0; i < node.below; ++i) place[rows[s][i]] = node.width + i;
            for (const int c : children[s]) {
                for (Index e = rows.start[c]; e < rows.start[c + 1]; ++e)
                    relative[e] = place[rows.items[e]];
            }
            for (Index at = entries.start[s]; at < entries.start[s + 1]; ++at) {
                const auto [column, row] = cells[entries.items[at]];
                targets[at] = place[column] * node.height() + place[row];
            }
        }
    });
}

void Symbolic::schedule() {
    const int count = static_cast<int>(nodes.size());
    std::vector<double> cost(count, 0);  // of each subtree
    double total = 0;
    for (int s = 0; s < count; ++s) {
        const double node_cost = front_cost(nodes[s].width, nodes[s].below);
        total += node_cost;
        cost[s] += node_cost;
        if (nodes[s].parent >= 0) cost[nodes[s].parent] += cost[s];
    }
    const double cost_per_task = total / 64;
    std::vector<int> level(count, 0);
    levels.resize(1);
    int first = 0;
    double load = 0;
    for (int s = 0; s < count; ++s) {
        const int parent = nodes[s].parent;
        const bool tail = nodes[s].first >= head;
        if (cost[s] > cost_per_task || tail) {
            if (first < s) levels[0].emplace_back(first, s - 1);
            level[s] = std::max(level[s], 1);
            levels.resize(std::max<std::size_t>(levels.size(), level[s] + 1));
            levels[level[s]].emplace_back(s, s);
            if (parent >= 0) level[parent] = std::max(level[parent], level[s] + 1);
        } else {
            if (parent >= 0 && cost[parent] <= cost_per_task && nodes[parent].first < head)
                continue;
            load += cost[s];
            if (load < cost_per_task / 2 && s + 1 < count) continue;
            levels[0].emplace_back(first, s);
        }
        first = s + 1;
        load = 0;
    }
}

}  // namespace hedonica
