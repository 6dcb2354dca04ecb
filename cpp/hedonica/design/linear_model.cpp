#include "hedonica/design/linear_model.hpp"

#include "hedonica/linalg/aliasing.hpp"

namespace hedonica {

int block_at(const std::vector<int>& offsets, int column) {
    return static_cast<int>(std::ranges::upper_bound(offsets, column) - offsets.begin()) - 1;
}

FixedColumns product_columns(const Recipe& recipe) {
    const std::vector<int> offsets = recipe.offsets();
    FixedColumns all;
    for (int b = 0; b < std::ssize(recipe.blocks); ++b) {
        if (recipe.blocks[b].kind != Block::Kind::product) continue;
        all.append(
            fixed_columns(recipe, b, [&](int f) { return reference_level(recipe.factors[f]); }),
            offsets[b]);
    }
    return all;
}

std::vector<int> identify(const Recipe& recipe, FixedColumns& columns, const Matrix& gram,
                          std::vector<Dropped>& dropped, Workers& workers) {
    const std::vector<bool> aliased = find_aliased(gram, workers);
    const std::vector<int> offsets = recipe.offsets();
    for (Index j = 0; j < columns.size(); ++j) {
        const int block = block_at(offsets, columns.columns[j]);
        if (aliased[j]) {
            dropped.push_back({columns.labels[j], aliased_reason});
        } else if (is_single_parcel(recipe, block, columns.columns[j] - offsets[block])) {
            dropped.push_back({std::exchange(columns.labels[j], ""), single_parcel_reason});
        }
    }
    return where(columns.size(), [&](int j) { return !aliased[j]; });
}

Matrix uncentring(const Recipe& recipe, std::span<const int> columns) {
    Matrix t = Matrix::Identity(std::ssize(columns), std::ssize(columns));
    const int intercept = recipe.find(Block::Kind::product);
    if (intercept < 0) return t;
    const std::vector<int> offsets = recipe.offsets();
    const Index row = std::ranges::find(columns, offsets[intercept]) - columns.begin();
    for (Index j = 0; j < t.cols() && row < t.rows(); ++j)
        t(row, j) -= recipe.blocks[block_at(offsets, columns[j])].centre;
    return t;
}

}  // namespace hedonica
