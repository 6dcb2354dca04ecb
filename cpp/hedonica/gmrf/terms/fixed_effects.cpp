#include "hedonica/design/fixed_columns.hpp"
#include "hedonica/gmrf/terms/terms.hpp"

namespace hedonica::gmrf {

Term fixed_effects(const Sales& sales, int block) {
    const Recipe& recipe = sales.recipe;
    FixedColumns found = fixed_columns(
        recipe, block, [&](int factor) { return reference_level(recipe.factors[factor]); });
    Term term;
    term.block = block;
    term.columns = std::move(found.columns);
    term.labels = std::move(found.labels);
    term.complete = [&recipe, &own = recipe.blocks[block]](const Vector&, const Vector&) {
        Completion completion;
        for (int column = 0; column < recipe.width(own); ++column) {
            if (Entries sources = levels_behind(recipe, own, column); !sources.empty())
                completion.columns.push_back({column, std::move(sources), 0});
        }
        return completion;
    };
    return term;
}

Term lone_slope(int block, std::string label) {
    Term term;
    term.block = block;
    term.columns = {0};
    term.labels = {std::move(label)};
    return term;
}

}  // namespace hedonica::gmrf
