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

/// Which part of C is needed. With `lower`, entries above the diagonal are left unspecified, and
/// those more than 48 rows above it are not read. `Cholesky::factor` relies on that.
enum class Shape : std::uint8_t { full, lower };

/// C += α A B. On a processor with AVX-512 it uses a kernel that is twice as fast as Eigen's AVX2
/// one. Otherwise it uses `multiply_thin` if a dimension is small, and else Eigen.
void multiply_add(Eigen::Ref<Matrix> c, double alpha, const Operand& a, const Operand& b,
                  Shape shape = Shape::full);

}  // namespace hedonica
