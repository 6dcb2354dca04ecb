#pragma once

#include "hedonica/design/fixed_columns.hpp"

/// What the models with a plain vector of fixed effects share.
namespace hedonica {

/// The block of a design column, given the recipe's `offsets`.
int block_at(const std::vector<int>& offsets, int column);

/// The columns of all of a recipe's products.
FixedColumns product_columns(const Recipe& recipe);

/// The positions of the columns that are no combination of earlier ones, given XᵀX. The others go
/// to `dropped`. So does one whose level holds a single parcel, though it is kept, without a label.
std::vector<int> identify(const Recipe& recipe, FixedColumns& columns, const Matrix& gram,
                          std::vector<Dropped>& dropped, Workers& workers);

/// The T for which T β has the intercept of columns that were not centred.
Matrix uncentring(const Recipe& recipe, std::span<const int> columns);

}  // namespace hedonica
