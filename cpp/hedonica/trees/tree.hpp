#pragma once

#include <array>

#include "hedonica/trees/bins.hpp"

namespace hedonica::trees {

/// A symmetric (oblivious) tree has the same split at every node of a level. Bit d of a row's leaf
/// says whether its code of `features[d]` is above `cuts[d]`.
///
/// Leaves are quantised to whole multiples of a step. Their sums are then exact, whatever the order
/// or the machine, and one byte shuffle looks up 32 rows. Later trees correct the rounding errors
/// of earlier ones.
struct Tree {
    static constexpr int depth = 6;
    static constexpr int size = 1 << depth;

    std::array<std::uint16_t, depth> features{};
    std::array<Code, depth> cuts{};
    std::array<std::int8_t, size> leaves{};
};

/// Adds each row's leaf of every tree to its sum. `sums` has `binned.stride()` elements.
void add_leaves(std::span<const Tree> trees, const Binned& binned, std::span<int> sums);

}  // namespace hedonica::trees
