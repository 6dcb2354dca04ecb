#pragma once

#include <array>

#include "hedonica/trees/bins.hpp"

namespace hedonica::trees {

/// A symmetric tree asks every row the same questions. Bit d of a row's leaf says whether its code
/// of `features[d]` is above `cuts[d]`.
///
/// Leaves are whole numbers of some step. Sums of them are then exact, whatever the order or the
/// machine, and one byte shuffle looks up 32 rows. Later trees make good the rounding of earlier.
struct Tree {
    static constexpr int depth = 6;
    static constexpr int size = 1 << depth;

    std::array<std::uint16_t, depth> features{};
    std::array<Code, depth> cuts{};
    std::array<std::int8_t, size> leaves{};
};

/// Adds each row's leaf of every tree to its sum. `sums` has `binned.stride()` places.
void add_leaves(std::span<const Tree> trees, const Binned& binned, std::span<int> sums);

}  // namespace hedonica::trees
