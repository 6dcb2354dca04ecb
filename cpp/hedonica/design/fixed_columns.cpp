#include "hedonica/design/fixed_columns.hpp"

#include "hedonica/base/error.hpp"

namespace hedonica {

namespace {

/// Whether an earlier block already spans this one's sum over the levels of one part.
bool has_margin(const Recipe& recipe, int block, Index part) {
    std::vector<Part> margin = recipe.blocks[block].parts;
    margin.erase(margin.begin() + part);
    return std::any_of(
        recipe.blocks.begin(), recipe.blocks.begin() + block, [&](const Block& other) {
            if (other.kind != Block::Kind::product) return false;
            if (std::ranges::is_permutation(other.parts, margin)) return true;
            // Without an intercept, the first category stands in for it.
            return margin.empty() && std::ranges::all_of(other.parts, &Part::is_factor);
        });
}

/// The last part that is at its factor's average level in a column, or -1.
Index last_average(const Recipe& recipe, const Block& block, int column) {
    const std::vector<int> codes = recipe.codes_of(block, column);
    for (Index p = std::ssize(codes) - 1; p >= 0; --p) {
        if (block.parts[p].is_factor() &&
            codes[p] == recipe.factors[block.parts[p].index].average())
            return p;
    }
    return -1;
}

}  // namespace

void FixedColumns::append(const FixedColumns& more, int offset) {
    for (const int column : more.columns) columns.push_back(offset + column);
    labels.insert(labels.end(), more.labels.begin(), more.labels.end());
}

int reference_level(const Factor& factor) {
    const auto shared =
        std::ranges::find_if(factor.parcels, [](int parcels) { return parcels > 1; });
    if (shared == factor.parcels.end()) {
        fail(Fault::data, "Every category of ", factor.label,
             " holds just one parcel (the first is '", factor.levels[0],
             "'), so none can be estimated. Remove it from the formula, or if it "
             "is a number, write it as one.");
    }
    return static_cast<int>(shared - factor.parcels.begin());
}

FixedColumns fixed_columns(const Recipe& recipe, int block, FunctionRef<int(int factor)> reference,
                           bool no_constant) {
    const Block& product = recipe.blocks[block];
    std::vector<int> left_out(product.parts.size(), -1);
    for (Index p = 0; p < std::ssize(product.parts); ++p) {
        if (!product.parts[p].is_factor()) continue;
        const int level = reference(product.parts[p].index);
        if (has_margin(recipe, block, p) || (no_constant && product.parts.size() == 1))
            left_out[p] = level;
    }
    if (recipe.width(product) > max_dense_columns) {
        fail(Fault::formula, "The term ", product.label, " makes more than ", max_dense_columns,
             " columns. For a category with that many levels, use re().");
    }

    FixedColumns fixed;
    for (int column = 0; column < recipe.width(product); ++column) {
        const std::vector<int> codes = recipe.codes_of(product, column);
        std::string label;
        bool estimated = true;
        for (std::size_t p = 0; p < codes.size() && estimated; ++p) {
            if (p > 0) label += ':';
            if (!product.parts[p].is_factor()) {
                label += recipe.variables[product.parts[p].index].label;
                continue;
            }
            const Factor& factor = recipe.factors[product.parts[p].index];
            estimated = codes[p] != factor.average() && codes[p] != left_out[p];
            if (estimated)
                label += concat(factor.label, left_out[p] < 0 ? "[" : "[T.",
                                factor.levels[codes[p]], "]");
        }
        if (!estimated) continue;
        fixed.columns.push_back(column);
        fixed.labels.push_back(product.parts.empty() ? product.label : label);
    }
    return fixed;
}

bool is_single_parcel(const Recipe& recipe, int block, int column) {
    const Block& product = recipe.blocks[block];
    const std::vector<int> codes = recipe.codes_of(product, column);
    for (std::size_t p = 0; p < codes.size(); ++p) {
        if (product.parts[p].is_factor() &&
            recipe.factors[product.parts[p].index].parcels[codes[p]] == 1)
            return true;
    }
    return false;
}

int cell_of(const Recipe& recipe, const Block& block, const Frame& frame, Index row) {
    int cell = 0;
    for (const Part& part : block.parts) {
        if (part.is_factor()) cell = cell * recipe.extent(part) + frame.codes[part.index][row];
    }
    return cell;
}

void learn_empty_cells(Recipe& recipe, const Frame& frame, std::span<const int> fitted_rows) {
    for (Block& block : recipe.blocks) {
        const Index width = recipe.width(block);
        if (block.kind != Block::Kind::product || width == 1 || width > max_dense_columns) continue;
        std::vector<bool> sold(width);
        for (const int row : fitted_rows) sold[cell_of(recipe, block, frame, row)] = true;
        block.empty_cells = where(
            width, [&](int cell) { return !sold[cell] && last_average(recipe, block, cell) < 0; });
    }
}

Entries averaged_levels(const Recipe& recipe, const Block& block, int column) {
    const Index part = last_average(recipe, block, column);
    if (part < 0) return {};
    int stride = 1;
    for (const Part& later : std::span(block.parts).subspan(part + 1))
        stride *= recipe.extent(later);
    const Factor& factor = recipe.factors[block.parts[part].index];
    Entries sources;
    double total = 0;
    for (int l = 0; l < factor.average(); ++l) {
        const int source = column - (factor.average() - l) * stride;
        if (block.is_empty(source) || factor.shares[l] == 0) continue;
        sources.emplace_back(source, factor.shares[l]);
        total += factor.shares[l];
    }
    for (auto& source : sources) source.second /= total;
    return sources;
}

}  // namespace hedonica
