#pragma once

#include <vector>

#include "hedonica/base/types.hpp"

namespace hedonica {

/// Minimise ½ xᵀPx + qᵀx subject to G x ≤ h and A x = b, for a positive definite P.
struct Qp {
    Matrix p;
    Vector q;
    RowMatrix g;
    Vector h;  ///< +∞ where a row does not apply
    RowMatrix a;
    Vector b;
    std::vector<int> warm_start;  ///< rows of G that are likely to be active
};

/// P x + q + Gᵀz + Aᵀy = 0, with z ≥ 0.
struct QpSolution {
    Vector x;
    double objective = 0;
    Vector z;
    Vector y;
    std::vector<int> active;  ///< rows of G, ascending
};

QpSolution solve_qp(const Qp& problem);

}  // namespace hedonica
