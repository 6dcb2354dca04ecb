#pragma once

#include "hedonica/linalg/multiply.hpp"

namespace hedonica {

/// `multiply_add` in AVX2 for when a dimension is small, as in most fronts. It reads A and B in
/// place, since packing them, as Eigen does, would take as long as the product. Returns false,
/// having done nothing, for other shapes or without AVX2.
bool multiply_thin(Eigen::Ref<Matrix>& c, double alpha, const Operand& a, const Operand& b,
                   Shape shape);

}  // namespace hedonica
