#pragma once

#include "hedonica/base/types.hpp"

namespace hedonica {

/// A matrix that is read in place, by columns or by rows.
struct Operand {
    template <class Dense>
    Operand(const Dense& m)  // NOLINT(google-explicit-constructor): any block or transpose
        : data(m.data()),
          rows(m.rows()),
          cols(m.cols()),
          row_stride(m.rowStride()),
          col_stride(m.colStride()) {}

    const double* data;
    Index rows, cols, row_stride, col_stride;
};

/// Which of C is wanted. With `lower`, entries above the diagonal are left with any value,
/// and those over 48 rows above it are not even read, on which `Cholesky::factor` relies.
enum class Shape : std::uint8_t { full, lower };

/// C += α A B. Eigen does this, except where `multiply_thin` does, and on a processor with
/// AVX-512, which a build for AVX2 cannot otherwise use and which is twice as fast.
void multiply_add(Eigen::Ref<Matrix> c, double alpha, const Operand& a, const Operand& b,
                  Shape shape = Shape::full);

}  // namespace hedonica
