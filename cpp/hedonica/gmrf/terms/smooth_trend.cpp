#include "hedonica/gmrf/terms/laplacian.hpp"
#include "hedonica/gmrf/terms/terms.hpp"

namespace hedonica::gmrf {

Term smooth_trend(const Sales& sales, int block) {
    const int periods = sales.recipe.periods;
    Term term;
    term.block = block;
    for (int t = 1; t < periods; ++t) term.columns.push_back(t);
    term.penalties.push_back(
        {"trend", pinned_walk(periods, 0), 0.004 * static_cast<int>(sales.recipe.period)});
    term.rank = term.size();
    term.extrapolate = [](const Vector&, const Vector& variances) {
        return Extrapolation{{}, variances[0]};
    };
    return term;
}

Term season(const Sales& sales, int block) {
    const int count = sales.recipe.periods_a_year();
    const Groups ring = Groups::collect(count, [&](const auto& add) {
        for (int s = 0; s < count; ++s) {
            add(s, (s + 1) % count);
            add(s, (s + count - 1) % count);
        }
    });
    Term term;
    term.block = block;
    term.columns = sequence(count);
    term.penalties.push_back({"season", laplacian(ring, [](int, int) { return 1.0; }, 0.1), 0.003});
    term.rank = count;
    term.normalised = false;
    return term;
}

}  // namespace hedonica::gmrf
