#include "hedonica/linalg/multiply_thin.hpp"

#include <algorithm>
#include <array>
#include <bit>

#include "hedonica/base/compiler.hpp"

#ifdef __AVX2__
#include <immintrin.h>
#endif

namespace hedonica {

#if defined(HEDONICA_X86_64) && defined(__AVX2__)

namespace {

constexpr Index min_packed_size = 49;
constexpr Index thin_strip = 12;
constexpr Index thin_depth = 96;

// NOLINTBEGIN(modernize-avoid-c-arrays): std::array drops vector attributes

/// One tile of C, of up to 4 V rows and N columns, held in registers. Only the last vector may be
/// short, and only if `Ragged`.
template <int V, int N, bool Ragged>
inline void thin_tile(double* c, Index stride, double alpha, const Operand& a, const Operand& b,
                      __m256i last) {
    const auto load = [&](const double* at, int v) {
        return Ragged && v == V - 1 ? _mm256_maskload_pd(at + 4 * v, last)
                                    : _mm256_loadu_pd(at + 4 * v);
    };
    __m256d sums[V * N];
    HEDONICA_UNROLL(12)
    for (__m256d& sum : sums) sum = _mm256_setzero_pd();
    const double* left = a.data;
    const double* right = b.data;
    for (Index k = 0; k < a.cols; ++k, left += a.col_stride, right += b.row_stride) {
        __m256d column[V];
        HEDONICA_UNROLL(3)
        for (int v = 0; v < V; ++v) column[v] = load(left, v);
        HEDONICA_UNROLL(4)
        for (int j = 0; j < N; ++j) {
            const __m256d factor = _mm256_set1_pd(right[j * b.col_stride]);
            HEDONICA_UNROLL(3)
            for (int v = 0; v < V; ++v)
                sums[j * V + v] = _mm256_fmadd_pd(column[v], factor, sums[j * V + v]);
        }
    }
    HEDONICA_UNROLL(12)
    for (int at = 0; at < V * N; ++at) {
        double* const c_column = c + at / V * stride;
        const __m256d cells =
            _mm256_fmadd_pd(_mm256_set1_pd(alpha), sums[at], load(c_column, at % V));
        if (Ragged && at % V == V - 1) {
            // Masked stores are slow on some processors.
            const auto numbers = std::bit_cast<std::array<double, 4>>(cells);
            for (Index i = 4 * (V - 1); i < a.rows; ++i) c_column[i] = numbers[i % 4];
        } else {
            _mm256_storeu_pd(c_column + at % V * 4, cells);
        }
    }
}

// NOLINTEND(modernize-avoid-c-arrays)

template <int V, bool Ragged>
void thin_sweep(double* c, Index stride, double alpha, const Operand& a, Operand b) {
    const __m256i last =
        _mm256_cmpgt_epi64(_mm256_set1_epi64x(a.rows - 4 * (V - 1)), _mm256_set_epi64x(3, 2, 1, 0));
    for (; b.cols >= 4; b.cols -= 4, b.data += 4 * b.col_stride, c += 4 * stride)
        thin_tile<V, 4, Ragged>(c, stride, alpha, a, b, last);
    if (b.cols == 3) thin_tile<V, 3, Ragged>(c, stride, alpha, a, b, last);
    if (b.cols == 2) thin_tile<V, 2, Ragged>(c, stride, alpha, a, b, last);
    if (b.cols == 1) thin_tile<V, 1, Ragged>(c, stride, alpha, a, b, last);
}

Operand part_of(Operand m, Index row, Index column, Index rows, Index cols) {
    m.data += row * m.row_stride + column * m.col_stride;
    m.rows = std::min(rows, m.rows - row);
    m.cols = std::min(cols, m.cols - column);
    return m;
}

}  // namespace

bool multiply_thin(Eigen::Ref<Matrix>& c, double alpha, const Operand& a, const Operand& b,
                   Shape shape) {
    if (a.row_stride != 1 || std::min({a.rows, a.cols, b.cols}) >= min_packed_size) return false;
    // A few columns of C at a time, so that each is read in order.
    const Index width = a.cols < min_packed_size ? 16 : min_packed_size;
    for (Index j = 0; j < b.cols; j += width) {
        for (Index k = 0; k < a.cols; k += thin_depth) {
            const Operand right = part_of(b, k, j, thin_depth, width);
            for (Index row = shape == Shape::lower ? j : 0; row < a.rows; row += thin_strip) {
                const Operand left = part_of(a, row, k, thin_strip, thin_depth);
                const auto run = left.rows == thin_strip ? thin_sweep<3, false>
                                 : left.rows > 8         ? thin_sweep<3, true>
                                 : left.rows > 4         ? thin_sweep<2, true>
                                                         : thin_sweep<1, true>;
                run(&c(row, j), c.outerStride(), alpha, left, right);
            }
        }
    }
    return true;
}

#else

bool multiply_thin(Eigen::Ref<Matrix>&, double, const Operand&, const Operand&, Shape) {
    return false;
}

#endif

}  // namespace hedonica
