#include "hedonica/route/tour.hpp"

#include <algorithm>
#include <cmath>

namespace hedonica::route {

Tour::Tour(const std::vector<int>& order)
    : locations_(order.size()), block_size_(64 + 4 * static_cast<int>(std::sqrt(order.size()))) {
    rebuild(order);
}

void Tour::rebuild(const std::vector<int>& order) {
    cities_ = order;
    blocks_.clear();
    for (int low = 0; low < size(); low += block_size_) {
        const int high = std::min(low + block_size_, size()) - 1;
        for (int slot = low; slot <= high; ++slot)
            locations_[cities_[slot]] = {slot, static_cast<int>(blocks_.size())};
        blocks_.push_back({low, high, 0, 1});
    }
    ranked_ = sequence(std::ssize(blocks_));
}

std::vector<int> Tour::order() const {
    std::vector<int> order(size());
    for (const Block& block : blocks_) {
        const auto slots = std::span(cities_).subspan(block.low, block.high - block.low + 1);
        if (block.direction > 0) {
            std::ranges::copy(slots, order.begin() + block.start());
        } else {
            std::ranges::reverse_copy(slots, order.begin() + block.start());
        }
    }
    return order;
}

int Tour::rank_at(int position) const {
    const auto after =
        std::ranges::upper_bound(ranked_, position, {}, [&](int b) { return blocks_[b].start(); });
    return static_cast<int>(after - ranked_.begin()) - 1;
}

int Tour::at(int position) const {
    const Block& block = blocks_[ranked_[rank_at(position)]];
    return cities_[(position - block.zero) * block.direction];
}

/// Makes a block start at the position, and returns its rank.
int Tour::cut_before(int position) {
    if (position == size()) return static_cast<int>(ranked_.size());
    const int rank = rank_at(position);
    Block& block = blocks_[ranked_[rank]];
    if (block.start() == position) return rank;
    Block lower = block;
    Block upper = block;
    lower.high = (position - block.zero) * block.direction - (block.direction > 0 ? 1 : 0);
    upper.low = lower.high + 1;
    // The smaller part becomes the new block.
    if (lower.high - lower.low > upper.high - upper.low) std::swap(lower, upper);
    block = upper;
    const int id = static_cast<int>(blocks_.size());
    for (int slot = lower.low; slot <= lower.high; ++slot) locations_[cities_[slot]].block = id;
    ranked_.insert(ranked_.begin() + rank + (lower.start() == position ? 1 : 0), id);
    blocks_.push_back(lower);
    return rank + 1;
}

void Tour::apply(Flip flip) {
    if (beside(flip.a, 1) != flip.b) flip = {flip.d, flip.c, flip.b, flip.a};
    // Reversing b..c is the same as reversing d..a; take the one that does not wrap around.
    if (position(flip.b) > position(flip.c)) flip = {flip.c, flip.d, flip.a, flip.b};
    const int first = position(flip.b);
    const int last = position(flip.c);
    constexpr int short_segment = 48;
    if (last - first < short_segment) {
        for (int left = flip.b, right = flip.c, swaps = (last - first + 1) / 2; swaps > 0;
             --swaps) {
            std::swap(locations_[left], locations_[right]);
            std::swap(cities_[locations_[left].slot], cities_[locations_[right].slot]);
            left = beside(std::exchange(right, beside(left, -1)), 1);
        }
        return;
    }
    const int begin = cut_before(first);
    const int end = cut_before(last + 1);
    std::reverse(ranked_.begin() + begin, ranked_.begin() + end);
    for (int rank = begin; rank < end; ++rank) {
        Block& block = blocks_[ranked_[rank]];
        block.zero = first + last - block.zero;
        block.direction = -block.direction;
    }
    if (std::ssize(blocks_) > block_size_ * 3 / 4) rebuild(order());
}

}  // namespace hedonica::route
