#include "hedonica/trees/tree.hpp"

#include <algorithm>
#include <bit>

#ifdef __AVX2__
#include <immintrin.h>
#endif

#include "hedonica/base/compiler.hpp"

namespace hedonica::trees {

namespace {

/// The codes of this many rows fit in the first-level cache.
constexpr Index rows_at_once = 768;
/// The sum of this many leaves fits in 16 bits.
constexpr std::size_t trees_at_once = 256;

#ifdef __AVX2__

// NOLINTBEGIN(modernize-avoid-c-arrays): std::array drops vector attributes

/// The kernels bias the leaves to be unsigned, and sum each two rows' bytes as one 16-bit word.
/// They keep one sum of the whole words and one of the high bytes. This recovers each row's sum.
template <class Vectors>
void add_pairs(const Vectors (&pairs)[2], std::size_t trees, Index rows, int* sums) {
    using Words = std::array<std::uint16_t, rows_at_once / 2>;
    const auto whole = std::bit_cast<Words>(pairs[0]);
    const auto high = std::bit_cast<Words>(pairs[1]);
    const int bias = 128 * static_cast<int>(trees);
    for (Index i = 0; 2 * i < rows; ++i) {
        sums[2 * i] += static_cast<std::uint16_t>(whole[i] - (high[i] << 8)) - bias;
        sums[2 * i + 1] += high[i] - bias;
    }
}

/// AVX2, 32 rows at a time. The first four comparisons index within a quarter of the leaves, and
/// the last two choose the quarter. The test is code ≤ cut, which can read the code straight from
/// memory, so each quarter is reversed.
void add_narrow_tile(std::span<const Tree> trees, const Code* codes, Index stride, Index rows,
                     int* sums) {
    const Index vectors = (rows + 63) / 64 * 2;
    const __m128i reversed = _mm_set_epi8(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    __m256i pairs[2][rows_at_once / 32]{};
    for (const Tree& tree : trees) {
        const __m256i* columns[Tree::depth];
        __m256i limits[Tree::depth];
        for (int d = 0; d < Tree::depth; ++d) {
            columns[d] = reinterpret_cast<const __m256i*>(codes + tree.features[d] * stride);
            limits[d] = _mm256_adds_epi8(_mm256_set1_epi8(tree.cuts[d]), _mm256_set1_epi8(1));
        }
        __m256i quarters[4];
        for (int q = 0; q < 4; ++q) {
            const __m128i quarter =
                _mm_loadu_si128(reinterpret_cast<const __m128i*>(&tree.leaves[16 * q]));
            quarters[q] = _mm256_broadcastsi128_si256(
                _mm_xor_si128(_mm_shuffle_epi8(quarter, reversed), _mm_set1_epi8(-128)));
        }
        const auto add_vector = [&](Index v) {
            const auto below = [&](int d) {
                return _mm256_cmpgt_epi8(limits[d], _mm256_loadu_si256(columns[d] + v));
            };
            __m256i low = _mm256_abs_epi8(below(3));
            for (int d = 2; d >= 0; --d) low = _mm256_sub_epi8(_mm256_add_epi8(low, low), below(d));
            const __m256i fifth = below(4);
            const auto half = [&](int q) {
                return _mm256_blendv_epi8(_mm256_shuffle_epi8(quarters[q + 1], low),
                                          _mm256_shuffle_epi8(quarters[q], low), fifth);
            };
            const __m256i leaves = _mm256_blendv_epi8(half(2), half(0), below(5));
            pairs[0][v] = _mm256_add_epi16(pairs[0][v], leaves);
            pairs[1][v] = _mm256_add_epi16(pairs[1][v], _mm256_srli_epi16(leaves, 8));
        };
        for (Index v = 0; v < vectors; v += 2) {
            add_vector(v);
            add_vector(v + 1);
        }
    }
    add_pairs(pairs, trees.size(), rows, sums);
}

/// AVX-512, 64 rows at a time, with each comparison in a mask.
HEDONICA_TARGET_AVX512 void add_wide_tile(std::span<const Tree> trees, const Code* codes,
                                          Index stride, Index rows, int* sums) {
    __m512i pairs[2][rows_at_once / 64]{};
    for (const Tree& tree : trees) {
        const Code* columns[Tree::depth];
        __m512i cuts[Tree::depth];
        for (int d = 0; d < Tree::depth; ++d) {
            columns[d] = codes + tree.features[d] * stride;
            cuts[d] = _mm512_set1_epi8(tree.cuts[d]);
        }
        __m512i quarters[4];
        for (int q = 0; q < 4; ++q) {
            const __m128i quarter =
                _mm_loadu_si128(reinterpret_cast<const __m128i*>(&tree.leaves[16 * q]));
            quarters[q] = _mm512_xor_si512(_mm512_maskz_broadcast_i32x4(0xFFFF, quarter),
                                           _mm512_set1_epi8(-128));
        }
        for (Index v = 0; 64 * v < rows; ++v) {
            __mmask64 above[Tree::depth];
            HEDONICA_UNROLL(6)
            for (int d = 0; d < Tree::depth; ++d)
                above[d] = _mm512_cmplt_epi8_mask(cuts[d], _mm512_load_si512(columns[d] + 64 * v));
            __m512i low = _mm512_maskz_mov_epi8(above[0], _mm512_set1_epi8(1));
            HEDONICA_UNROLL(3)
            for (int d = 1; d < 4; ++d) {
                const __m512i bit = _mm512_set1_epi8(static_cast<char>(1 << d));
                low = _mm512_mask_add_epi8(low, above[d], low, bit);
            }
            const __m512i first = _mm512_mask_shuffle_epi8(_mm512_shuffle_epi8(quarters[0], low),
                                                           above[4], quarters[1], low);
            const __m512i second = _mm512_mask_shuffle_epi8(_mm512_shuffle_epi8(quarters[2], low),
                                                            above[4], quarters[3], low);
            const __m512i leaves = _mm512_mask_blend_epi8(above[5], first, second);
            pairs[0][v] = _mm512_add_epi16(pairs[0][v], leaves);
            pairs[1][v] = _mm512_add_epi16(pairs[1][v], _mm512_srli_epi16(leaves, 8));
        }
    }
    add_pairs(pairs, trees.size(), rows, sums);
}

void add_tile(std::span<const Tree> trees, const Code* codes, Index stride, Index rows, int* sums) {
    (may_use_avx512() ? add_wide_tile : add_narrow_tile)(trees, codes, stride, rows, sums);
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
