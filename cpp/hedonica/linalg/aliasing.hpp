#pragma once

#include "hedonica/base/types.hpp"
#include "hedonica/base/workers.hpp"

namespace hedonica {

/// Given the lower triangle of XᵀX, marks each column of X that is a combination of earlier ones.
std::vector<bool> find_aliased(Matrix gram, Workers& workers);

/// The columns that are not aliased, and the inverse of their part of XᵀX, with zeros for the rest.
struct Basis {
    std::vector<int> columns;
    Matrix inverse;
};

Basis find_basis(const Matrix& gram, Workers& workers);

}  // namespace hedonica
