#include "hedonica/gmrf/terms/terms.hpp"

namespace hedonica::gmrf {

Term smooth_trend(const Sales& sales, int block) {
    const int steps = sales.recipe.periods - 1;
    Term term;
    term.block = block;
    Symmetric precision{steps, {}, {}};
    for (int t = 0; t < steps; ++t) {
        term.columns.push_back(t + 1);
        Entries row = t + 1 < steps ? Entries{{t, 2}, {t + 1, -1}} : Entries{{t, 1}};
        precision.append(row);
    }
    term.penalties.push_back(
        {"trend", std::move(precision), 0.004 * static_cast<int>(sales.recipe.period)});
    term.rank = steps;
    term.complete = [](const Vector&, const Vector& variances) {
        return Completion{{}, variances[0]};
    };
    return term;
}

}  // namespace hedonica::gmrf
