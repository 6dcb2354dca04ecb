#pragma once

#include <queue>
#include <vector>

#include "hedonica/base/types.hpp"

namespace hedonica {

/// Keeps the `count` rows of least cost.
class Shortlist {
public:
    explicit Shortlist(int count) : count_(count) {}

    [[nodiscard]] double threshold() const {
        return std::ssize(heap_) < count_ ? infinity : heap_.top().first;
    }
    void offer(double cost, int row) {
        if (!(cost < threshold())) return;
        heap_.emplace(cost, row);
        if (std::ssize(heap_) > count_) heap_.pop();
    }

    /// Empties the list, and returns its rows, the least first.
    std::vector<int> take_rows() {
        std::vector<int> rows(heap_.size());
        for (; !heap_.empty(); heap_.pop()) rows[heap_.size() - 1] = heap_.top().second;
        return rows;
    }

private:
    int count_;
    std::priority_queue<std::pair<double, int>> heap_;
};

}  // namespace hedonica
