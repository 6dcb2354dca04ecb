#include "hedonica/linalg/multiply.hpp"

#include <array>

#include "hedonica/base/compiler.hpp"
#include "hedonica/linalg/multiply_thin.hpp"

namespace hedonica {

namespace {

#if defined(HEDONICA_X86_64) && defined(__AVX2__)

constexpr Index strip = 24;
constexpr Index depth = 128;

/// Up to `strip` rows and `depth` columns of A, packed for the first-level cache.
struct Strip {
    alignas(64) std::array<double, strip * depth> cells;
    Index columns;
    std::array<__mmask8, 3> rows;
};

/// One tile of C, of 8 V rows and N columns, held in registers.
template <int V, int N>
HEDONICA_TARGET_AVX512 inline void multiply_tile(double* c, Index stride, double alpha,
                                                 const Strip& a, const double* b,
                                                 const Operand& layout) {
    __m512d sums[V * N];  // NOLINT(modernize-avoid-c-arrays): std::array drops vector attributes
    HEDONICA_UNROLL(24)
    for (__m512d& sum : sums) sum = _mm512_setzero_pd();
    for (Index k = 0; k < a.columns; ++k, b += layout.row_stride) {
        HEDONICA_UNROLL(8)
        for (int j = 0; j < N; ++j) {
            const __m512d factor = _mm512_set1_pd(b[j * layout.col_stride]);
            HEDONICA_UNROLL(3)
            for (int v = 0; v < V; ++v) {
                sums[j * V + v] = _mm512_fmadd_pd(_mm512_load_pd(&a.cells[k * strip + 8 * v]),
                                                  factor, sums[j * V + v]);
            }
        }
    }
    HEDONICA_UNROLL(24)
    for (int at = 0; at < V * N; ++at) {
        double* const cell = c + at / V * stride + at % V * 8;
        const __m512d old = _mm512_maskz_loadu_pd(a.rows[at % V], cell);
        _mm512_mask_storeu_pd(cell, a.rows[at % V],
                              _mm512_fmadd_pd(_mm512_set1_pd(alpha), sums[at], old));
    }
}

template <int V>
HEDONICA_TARGET_AVX512 void sweep(double* c, Index stride, Index columns, double alpha,
                                  const Strip& a, const double* b, const Operand& layout) {
    Index j = 0;
    for (; j + 8 <= columns; j += 8)
        multiply_tile<V, 8>(c + j * stride, stride, alpha, a, b + j * layout.col_stride, layout);
    for (; j + 3 <= columns; j += 3)
        multiply_tile<V, 3>(c + j * stride, stride, alpha, a, b + j * layout.col_stride, layout);
    for (; j < columns; ++j)
        multiply_tile<V, 1>(c + j * stride, stride, alpha, a, b + j * layout.col_stride, layout);
}

HEDONICA_TARGET_AVX512 void pack(const Operand& a, Index row, Index rows, Index column,
                                 Strip& packed) {
    packed.columns = std::min(depth, a.cols - column);
    for (Index v = 0; v < 3; ++v)
        packed.rows[v] = static_cast<__mmask8>((1U << std::clamp<Index>(rows - 8 * v, 0, 8)) - 1);
    const double* from = a.data + row * a.row_stride + column * a.col_stride;
    for (Index k = 0; k < packed.columns; ++k, from += a.col_stride) {
        double* const to = &packed.cells[k * strip];
        if (a.row_stride == 1) {
            for (Index v = 0; v < 3; ++v)
                _mm512_store_pd(to + 8 * v, _mm512_maskz_loadu_pd(packed.rows[v], from + 8 * v));
        } else {
            for (Index i = 0; i < strip; ++i) to[i] = i < rows ? from[i * a.row_stride] : 0;
        }
    }
}

/// Returns false, having done nothing, on a processor without AVX-512.
bool multiply_avx512(Eigen::Ref<Matrix>& c, double alpha, const Operand& a, const Operand& b,
                     Shape shape) {
    if (!may_use_avx512()) return false;
    Strip packed;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    for (Index k = 0; k < a.cols; k += depth) {
        for (Index row = 0; row < a.rows; row += strip) {
            const Index rows = std::min(strip, a.rows - row);
            const Index columns = shape == Shape::lower ? std::min(c.cols(), row + rows) : c.cols();
            pack(a, row, rows, k, packed);
            const auto run = rows > 16 ? sweep<3> : rows > 8 ? sweep<2> : sweep<1>;
            run(c.data() + row, c.outerStride(), columns, alpha, packed, b.data + k * b.row_stride,
                b);
        }
    }
    return true;
}
#else
bool multiply_avx512(Eigen::Ref<Matrix>&, double, const Operand&, const Operand&, Shape) {
    return false;
}
#endif

template <class Use>
void as_eigen(const Operand& m, const Use& use) {
    using Stride = Eigen::OuterStride<>;
    if (m.row_stride == 1) {
        use(Eigen::Map<const Matrix, 0, Stride>(m.data, m.rows, m.cols, Stride(m.col_stride)));
    } else {
        use(Eigen::Map<const RowMatrix, 0, Stride>(m.data, m.rows, m.cols, Stride(m.row_stride)));
    }
}

}  // namespace

void multiply_add(Eigen::Ref<Matrix> c, double alpha, const Operand& a, const Operand& b,
                  Shape shape) {
    if (c.size() == 0 || a.cols == 0 || multiply_avx512(c, alpha, a, b, shape)) return;
    if (multiply_thin(c, alpha, a, b, shape)) return;
    as_eigen(a, [&](const auto& left) {
        as_eigen(b, [&](const auto& right) {
            // Each stripe of columns starts at its diagonal, which skips most of the upper
            // triangle.
            const Index width = shape == Shape::lower ? 48 : c.cols();
            for (Index j = 0; j < c.cols(); j += width) {
                const Index count = std::min(width, c.cols() - j);
                c.block(j, j, c.rows() - j, count).noalias() +=
                    alpha * left.bottomRows(c.rows() - j) * right.middleCols(j, count);
            }
        });
    });
}

}  // namespace hedonica
