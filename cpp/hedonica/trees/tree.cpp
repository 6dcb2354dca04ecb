#include "hedonica/trees/tree.hpp"

#include <algorithm>

#ifdef __AVX2__
#include <immintrin.h>
#endif

namespace hedonica::trees {

namespace {

/// Their leaves fit in the first-level cache, and their sum in 16 bits.
constexpr std::size_t trees_at_once = 128;
constexpr Index rows_at_once = 1024;

#ifdef __AVX2__

/// The leaves of 32 rows. The first four answers index a quarter of the leaves, and the last two
/// choose the quarter.
inline __m256i leaves_of(const Tree& tree, const Code* codes, Index stride) {
    const auto above = [&](int d) {
        return _mm256_cmpgt_epi8(
            _mm256_loadu_si256(reinterpret_cast<const __m256i*>(codes + tree.features[d] * stride)),
            _mm256_set1_epi8(tree.cuts[d]));
    };
    const auto append = [&](__m256i bits, int d) {
        return _mm256_sub_epi8(_mm256_add_epi8(bits, bits), above(d));
    };
    const __m256i low = append(append(append(_mm256_abs_epi8(above(3)), 2), 1), 0);
    const auto quarter = [&](int q) {
        const auto* const leaves = reinterpret_cast<const __m128i*>(&tree.leaves[16 * q]);
        return _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(_mm_loadu_si128(leaves)), low);
    };
    const __m256i fifth = above(4);
    return _mm256_blendv_epi8(_mm256_blendv_epi8(quarter(0), quarter(1), fifth),
                              _mm256_blendv_epi8(quarter(2), quarter(3), fifth), above(5));
}

/// The sums of 32 rows, in 16 bits: the even rows' and the odd rows'.
struct Pairs {
    __m256i even = _mm256_setzero_si256();
    __m256i odd = _mm256_setzero_si256();

    void add(__m256i leaves) {
        even = _mm256_add_epi16(even, _mm256_maddubs_epi16(_mm256_set1_epi16(1), leaves));
        odd = _mm256_add_epi16(odd, _mm256_srai_epi16(leaves, 8));
    }
    void add_to(int* sums) const {
        std::array<std::int16_t, 32> both{};
        _mm256_storeu_si256(reinterpret_cast<__m256i*>(both.data()), even);
        _mm256_storeu_si256(reinterpret_cast<__m256i*>(&both[16]), odd);
        for (int i = 0; i < 16; ++i) {
            sums[2 * i] += both[i];
            sums[2 * i + 1] += both[16 + i];
        }
    }
};

void add_block(std::span<const Tree> trees, const Code* codes, Index stride, int* sums) {
    Pairs first;
    Pairs second;
    for (const Tree& tree : trees) {
        first.add(leaves_of(tree, codes, stride));
        second.add(leaves_of(tree, codes + 32, stride));
    }
    first.add_to(sums);
    second.add_to(sums + 32);
}

#else

void add_block(std::span<const Tree> trees, const Code* codes, Index stride, int* sums) {
    for (const Tree& tree : trees) {
        std::array<std::uint8_t, Binned::block> leaf{};
        for (int d = Tree::depth - 1; d >= 0; --d) {
            const Code* const code = codes + tree.features[d] * stride;
            for (Index i = 0; i < Binned::block; ++i)
                leaf[i] = 2 * leaf[i] + (code[i] > tree.cuts[d] ? 1 : 0);
        }
        for (Index i = 0; i < Binned::block; ++i) sums[i] += tree.leaves[leaf[i]];
    }
}

#endif

}  // namespace

void add_leaves(std::span<const Tree> trees, const Binned& binned, std::span<int> sums) {
    for (Index begin = 0; begin < binned.rows(); begin += rows_at_once) {
        const Index end = std::min(begin + rows_at_once, binned.rows());
        for (std::size_t first = 0; first < trees.size(); first += trees_at_once) {
            const auto some = trees.subspan(first, std::min(trees_at_once, trees.size() - first));
            for (Index row = begin; row < end; row += Binned::block)
                add_block(some, binned[0] + row, binned.stride(), &sums[row]);
        }
    }
}

}  // namespace hedonica::trees
