#pragma once

#include "hedonica/design/fixed_columns.hpp"

/// Helpers for the models that have a plain vector of fixed effects.
namespace hedonica {

/// The block of a design column, given the recipe's `offsets`.
int block_at(const std::vector<int>& offsets, int column);

/// The columns of all of a recipe's products.
FixedColumns product_columns(const Recipe& recipe);

/// Given XᵀX, returns the positions of the columns that are not linear combinations of earlier
/// ones, and lists the others in `dropped`. A column whose level holds a single parcel is kept in
/// the model, but it loses its label and is listed in `dropped` too.
std::vector<int> identify(const Recipe& recipe, FixedColumns& columns, const Matrix& gram,
                          std::vector<Dropped>& dropped, Workers& workers);

/// The matrix T that converts coefficients β of centred columns to T β, those of uncentred ones.
Matrix uncentring(const Recipe& recipe, std::span<const int> columns);

}  // namespace hedonica
