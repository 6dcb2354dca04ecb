#include "hedonica/base/error.hpp"
#include "hedonica/gmrf/terms/terms.hpp"

namespace hedonica::gmrf {

namespace {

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

/// A column at the average level of a factor is the mean of that factor's levels, by share of
/// the sales. Later averages are taken first, so each source is ready before its use.
Completion average_levels(const Recipe& recipe, const Block& block) {
    Completion completion;
    for (int column = 0; column < recipe.width(block); ++column) {
        const std::vector<int> codes = recipe.codes_of(block, column);
        int stride = 1;
        for (Index p = std::ssize(codes) - 1; p >= 0; --p) {
            if (!block.parts[p].is_factor()) continue;
            const Factor& factor = recipe.factors[block.parts[p].index];
            if (codes[p] == factor.average()) {
                Derived derived{column, {}, 0};
                for (int l = 0; l < factor.average(); ++l) {
                    derived.sources.emplace_back(column - (factor.average() - l) * stride,
                                                 factor.shares[l]);
                }
                completion.columns.push_back(std::move(derived));
                break;
            }
            stride *= factor.codes();
        }
    }
    return completion;
}

}  // namespace

bool is_thin(const Recipe& recipe, int block, int column) {
    const Block& own = recipe.blocks[block];
    const std::vector<int> codes = recipe.codes_of(own, column);
    for (std::size_t p = 0; p < codes.size(); ++p) {
        if (own.parts[p].is_factor() && recipe.factors[own.parts[p].index].parcels[codes[p]] == 1)
            return true;
    }
    return false;
}

Term fixed_effects(const Sales& sales, int block) {
    const Recipe& recipe = sales.recipe;
    const Block& own = recipe.blocks[block];
    std::vector<int> reference(own.parts.size(), -1);
    for (Index p = 0; p < std::ssize(own.parts); ++p) {
        if (!own.parts[p].is_factor()) continue;
        const int level = reference_level(recipe.factors[own.parts[p].index]);
        if (has_margin(recipe, block, p)) reference[p] = level;
    }
    if (recipe.width(own) > max_dense_columns) {
        fail(Fault::formula, "The term ", own.label, " makes more than ", max_dense_columns,
             " columns. For a category with that many levels, use re().");
    }

    Term term;
    term.block = block;
    for (int column = 0; column < recipe.width(own); ++column) {
        const std::vector<int> codes = recipe.codes_of(own, column);
        std::string label;
        bool estimated = true;
        for (std::size_t p = 0; p < codes.size() && estimated; ++p) {
            if (p > 0) label += ':';
            if (!own.parts[p].is_factor()) {
                label += recipe.variables[own.parts[p].index].label;
                continue;
            }
            const Factor& factor = recipe.factors[own.parts[p].index];
            estimated = codes[p] != factor.average() && codes[p] != reference[p];
            if (estimated)
                label += concat(factor.label, reference[p] < 0 ? "[" : "[T.",
                                factor.levels[codes[p]], "]");
        }
        if (!estimated) continue;
        term.columns.push_back(column);
        term.labels.push_back(own.parts.empty() ? own.label : label);
    }
    term.complete = [&recipe, &own](const Vector&, const Vector&) {
        return average_levels(recipe, own);
    };
    return term;
}

}  // namespace hedonica::gmrf
