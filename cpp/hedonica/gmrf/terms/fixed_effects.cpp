#include "hedonica/design/fixed_columns.hpp"
#include "hedonica/gmrf/terms/terms.hpp"

namespace hedonica::gmrf {

Term fixed_effects(const Sales& sales, int block) {
    const Recipe& recipe = sales.recipe;
    FixedColumns fixed = fixed_columns(
        recipe, block, [&](int factor) { return reference_level(recipe.factors[factor]); });
    Term term;
    term.block = block;
    term.columns = std::move(fixed.columns);
    term.labels = std::move(fixed.labels);
    term.extrapolate = [&recipe, &product = recipe.blocks[block]](const Vector&, const Vector&) {
        Extrapolation extrapolation;
        for (int column = 0; column < recipe.width(product); ++column) {
            if (Entries sources = averaged_levels(recipe, product, column); !sources.empty())
                extrapolation.columns.push_back({column, std::move(sources), 0});
        }
        return extrapolation;
    };
    return term;
}

Term single_slope(int block, std::string label) {
    Term term;
    term.block = block;
    term.columns = {0};
    term.labels = {std::move(label)};
    return term;
}

}  // namespace hedonica::gmrf
