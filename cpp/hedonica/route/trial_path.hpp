#pragma once

#include <algorithm>
#include <array>

#include "hedonica/route/tour.hpp"

namespace hedonica::route {

/// A tour opened at one edge, with tentative reversals applied. It is a short list of pieces of the
/// real tour, which is not changed, so a failed trial needs no undoing.
class TrialPath {
public:
    static constexpr int max_flips = 90;

    /// A city's position on the path, and how to step to its neighbours there.
    struct Position {
        int index;
        int direction;  ///< the direction in the real tour that leads down the path
        bool starts_piece;
        bool ends_piece;
    };

    explicit TrialPath(const Tour& tour) : tour_(tour) {}

    /// Opens the tour into a path that starts at the city next to `last` and ends at `last`.
    void open(int last, int direction) {
        const int first = tour_.beside(last, direction);
        direction_ = direction;
        origin_ = tour_.position(first);
        pieces_[0] = {0, tour_.size() - 1, 0, 1, first, last};
        count_ = 1;
        flips_.clear();
    }

    [[nodiscard]] int first() const { return pieces_[0].first; }
    [[nodiscard]] const std::vector<Flip>& flips() const { return flips_; }

    [[nodiscard]] Position find(int city) const {
        const int offset = offset_of(city);
        const Piece& piece = pieces_[piece_of(offset)];
        return {piece.zero + piece.direction * offset, piece.direction * direction_,
                city == piece.first, city == piece.last};
    }

    /// Reverses the segment between two cities. `to` must not be the last city of the path.
    void reverse(int from, int to) {
        const int begin = cut(from, true);
        const int end = cut(to, false) + 1;
        const int ends = find(from).index + find(to).index;
        flips_.push_back(
            {pieces_[(begin + count_ - 1) % count_].last, from, to, pieces_[end].first});
        std::reverse(pieces_.begin() + begin, pieces_.begin() + end);
        for (int p = begin; p < end; ++p) {
            Piece& piece = pieces_[p];
            piece = {piece.low,        piece.high, ends - piece.zero,
                     -piece.direction, piece.last, piece.first};
        }
    }

private:
    /// The offsets low to high along the opened tour, at the indices zero + direction x offset.
    struct Piece {
        int low, high, zero, direction, first, last;
    };

    [[nodiscard]] int offset_of(int city) const {
        const int offset = (tour_.position(city) - origin_) * direction_;
        return offset < 0 ? offset + tour_.size() : offset;
    }

    [[nodiscard]] int piece_of(int offset) const {
        int p = 0;
        while (static_cast<unsigned>(offset - pieces_[p].low) >
               static_cast<unsigned>(pieces_[p].high - pieces_[p].low))
            ++p;
        return p;
    }

    /// Makes a city start its piece, or else end it, and returns that piece.
    int cut(int city, bool to_start) {
        int offset = offset_of(city);
        const int p = piece_of(offset);
        if (city == (to_start ? pieces_[p].first : pieces_[p].last)) return p;
        std::copy_backward(pieces_.begin() + p, pieces_.begin() + count_,
                           pieces_.begin() + count_ + 1);
        ++count_;
        Piece& earlier = pieces_[p];
        Piece& later = pieces_[p + 1];
        const int onward = earlier.direction * direction_;
        earlier.last = to_start ? tour_.beside(city, -onward) : city;
        later.first = to_start ? city : tour_.beside(city, onward);
        if (to_start) offset -= earlier.direction;
        (earlier.direction > 0 ? earlier.high : earlier.low) = offset;
        (earlier.direction > 0 ? later.low : later.high) = offset + earlier.direction;
        return to_start ? p + 1 : p;
    }

    const Tour& tour_;
    int direction_ = 1;
    int origin_ = 0;
    int count_ = 0;
    std::array<Piece, 2 * max_flips + 2> pieces_{};
    std::vector<Flip> flips_;
};

}  // namespace hedonica::route
