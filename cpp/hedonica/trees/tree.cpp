#include "hedonica/trees/tree.hpp"

#include <algorithm>
#include <bit>

#ifdef __AVX2__
#include <immintrin.h>
#endif

namespace hedonica::trees {

namespace {

/// Their codes fit in the first-level cache.
constexpr Index rows_at_once = 512;
/// Their sum fits in 16 bits.
constexpr std::size_t trees_at_once = 256;

#ifdef __AVX2__

// NOLINTBEGIN(modernize-avoid-c-arrays): std::array drops vector attributes

/// Takes 32 rows at a time. The first four answers index a quarter of the leaves, and the last two
/// choose the quarter. Leaves are made unsigned, and summed in pairs of rows as 16-bit numbers:
/// once whole, and once the high byte alone.
void add_tile(std::span<const Tree> trees, const Code* codes, Index stride, Index rows, int* sums) {
    const Index vectors = (rows + 31) / 32;
    __m256i pairs[rows_at_once / 32][2]{};
    for (const Tree& tree : trees) {
        const Code* columns[Tree::depth];
        __m256i cuts[Tree::depth];
        for (int d = 0; d < Tree::depth; ++d) {
            columns[d] = codes + tree.features[d] * stride;
            cuts[d] = _mm256_set1_epi8(tree.cuts[d]);
        }
        __m256i quarters[4];
        for (int q = 0; q < 4; ++q) {
            const __m128i own =
                _mm_loadu_si128(reinterpret_cast<const __m128i*>(&tree.leaves[16 * q]));
            quarters[q] =
                _mm256_xor_si256(_mm256_broadcastsi128_si256(own), _mm256_set1_epi8(-128));
        }
        for (Index v = 0; v < vectors; ++v) {
            const auto above = [&](int d) {
                const auto* const own = reinterpret_cast<const __m256i*>(columns[d]) + v;
                return _mm256_cmpgt_epi8(_mm256_loadu_si256(own), cuts[d]);
            };
            __m256i low = _mm256_abs_epi8(above(3));
            for (int d = 2; d >= 0; --d) low = _mm256_sub_epi8(_mm256_add_epi8(low, low), above(d));
            const __m256i fifth = above(4);
            const auto half = [&](int q) {
                return _mm256_blendv_epi8(_mm256_shuffle_epi8(quarters[q], low),
                                          _mm256_shuffle_epi8(quarters[q + 1], low), fifth);
            };
            const __m256i leaves = _mm256_blendv_epi8(half(0), half(2), above(5));
            pairs[v][0] = _mm256_add_epi16(pairs[v][0], leaves);
            pairs[v][1] = _mm256_add_epi16(pairs[v][1], _mm256_srli_epi16(leaves, 8));
        }
    }
    const int lift = 128 * static_cast<int>(trees.size());
    for (Index v = 0; v < vectors; ++v) {
        const auto [whole, high] =
            std::bit_cast<std::array<std::array<std::uint16_t, 16>, 2>>(pairs[v]);
        for (int i = 0; i < 16; ++i) {
            sums[32 * v + 2 * i] += static_cast<std::uint16_t>(whole[i] - (high[i] << 8)) - lift;
            sums[32 * v + 2 * i + 1] += high[i] - lift;
        }
    }
}

// NOLINTEND(modernize-avoid-c-arrays)

#else

void add_tile(std::span<const Tree> trees, const Code* codes, Index stride, Index rows, int* sums) {
    for (const Tree& tree : trees) {
        std::array<std::uint8_t, rows_at_once> leaf{};
        for (int d = Tree::depth - 1; d >= 0; --d) {
            const Code* const code = codes + tree.features[d] * stride;
            const Code cut = tree.cuts[d];
            for (Index i = 0; i < rows; ++i) leaf[i] = 2 * leaf[i] + (code[i] > cut ? 1 : 0);
        }
        for (Index i = 0; i < rows; ++i) sums[i] += tree.leaves[leaf[i]];
    }
}

#endif

}  // namespace

void add_leaves(std::span<const Tree> trees, const Binned& binned, std::span<int> sums) {
    for (Index row = 0; row < binned.rows(); row += rows_at_once) {
        for (std::size_t first = 0; first < trees.size(); first += trees_at_once) {
            add_tile(trees.subspan(first, std::min(trees_at_once, trees.size() - first)),
                     binned[0] + row, binned.stride(), std::min(rows_at_once, binned.rows() - row),
                     &sums[row]);
        }
    }
}

}  // namespace hedonica::trees
