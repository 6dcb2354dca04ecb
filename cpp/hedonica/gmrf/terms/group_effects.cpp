#include "hedonica/gmrf/terms/terms.hpp"

namespace hedonica::gmrf {

Term group_effects(const Sales& sales, int block) {
    // Beyond this, the dense tail's cubic cost passes that of the sparse head.
    constexpr int most_dense_levels = 400;
    const Block& own = sales.recipe.blocks[block];
    const int levels = sales.recipe.factors[own.parts[0].index].levels.size();
    Term term;
    term.block = block;
    // The last level of the shared sites stands for all the others, which have no such effect.
    term.columns = sequence(own.parts[0].index == sales.recipe.site_factor ? levels - 1 : levels);
    term.penalties.push_back({own.label, scaled_identity(term.size()), 0.3});
    term.rank = term.size();
    term.sparse = levels > most_dense_levels;
    // A group that was never seen is a new draw from the prior.
    term.complete = [levels](const Vector&, const Vector& variances) {
        return Completion{{{levels, {}, variances[0]}}, 0};
    };
    return term;
}

}  // namespace hedonica::gmrf
