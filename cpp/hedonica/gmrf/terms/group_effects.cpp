#include "hedonica/gmrf/terms/terms.hpp"

namespace hedonica::gmrf {

Term group_effects(const Sales& sales, int block) {
    // With more levels, the term costs less in the sparse head than in the dense tail.
    constexpr int max_dense_levels = 400;
    const Block& group = sales.recipe.blocks[block];
    const int levels = sales.recipe.factors[group.parts[0].index].levels.size();
    Term term;
    term.block = block;
    // In the factor of shared sites, the last level stands for all other sites and has no effect.
    term.columns = sequence(group.parts[0].index == sales.recipe.site_factor ? levels - 1 : levels);
    term.penalties.push_back({group.label, scaled_identity(term.size()), 0.3});
    term.rank = term.size();
    term.sparse = levels > max_dense_levels;
    // A group that was never seen is a new draw from the prior.
    term.extrapolate = [levels](const Vector&, const Vector& variances) {
        return Extrapolation{{{levels, {}, variances[0]}}, 0};
    };
    return term;
}

}  // namespace hedonica::gmrf
