#pragma once

#include <deque>
#include <utility>

#include "hedonica/base/groups.hpp"

namespace hedonica::route {

/// A 2-opt move: the edges a-b and c-d, met in that order, become a-c and b-d.
struct Flip {
    int a, b, c, d;
    [[nodiscard]] Flip undone() const { return {a, c, b, d}; }
};

/// A closed tour with constant-time position and neighbour queries, and O(√n) segment reversal.
///
/// The cities lie in an array that is cut into blocks, and the tour is a list of blocks, each read
/// in either direction. A reversal splits two blocks and reverses those between. Once there are too
/// many blocks, the array is rebuilt.
class Tour {
public:
    explicit Tour(const std::vector<int>& order);

    [[nodiscard]] int size() const { return static_cast<int>(cities_.size()); }

    [[nodiscard]] int position(int city) const {
        const auto [slot, block] = locations_[city];
        return blocks_[block].zero + blocks_[block].direction * slot;
    }

    /// The next city for direction 1, and the one before for -1.
    [[nodiscard]] int beside(int city, int direction) const {
        const Block& block = blocks_[locations_[city].block];
        const int slot = locations_[city].slot + direction * block.direction;
        if (slot >= block.low && slot <= block.high) [[likely]]
            return cities_[slot];
        return at((position(city) + direction + size()) % size());
    }

    void apply(Flip flip);

    [[nodiscard]] std::vector<int> order() const;

private:
    struct Location {
        int slot;
        int block;
    };

    /// Slots low to high, at the positions zero + direction x slot.
    struct Block {
        int low, high, zero, direction;
        [[nodiscard]] int start() const { return direction > 0 ? zero + low : zero - high; }
    };

    void rebuild(const std::vector<int>& order);
    [[nodiscard]] int rank_at(int position) const;
    [[nodiscard]] int at(int position) const;
    int cut_before(int position);

    std::vector<int> cities_;
    std::vector<Location> locations_;
    std::vector<Block> blocks_;
    std::vector<int> ranked_;  ///< the blocks in the order of the tour
    int block_size_;
};

/// A queue of the cities whose edges have changed since they were last searched (don't-look bits).
class ActiveQueue {
public:
    /// Starts with every city.
    explicit ActiveQueue(int cities) : listed_(cities, 1) {
        for (int city = 0; city < cities; ++city) queue_.push_back(city);
    }

    [[nodiscard]] bool empty() const { return queue_.empty(); }

    void add(int city) {
        if (std::exchange(listed_[city], 1) == 0) queue_.push_back(city);
    }
    void add(Flip flip) {
        for (const int city : {flip.a, flip.b, flip.c, flip.d}) add(city);
    }

    int take() {
        const int city = queue_.front();
        queue_.pop_front();
        listed_[city] = 0;
        return city;
    }

private:
    std::deque<int> queue_;
    std::vector<std::uint8_t> listed_;
};

}  // namespace hedonica::route
