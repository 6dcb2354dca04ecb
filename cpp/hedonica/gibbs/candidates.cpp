#include "hedonica/base/statistics.hpp"
#include "hedonica/gibbs/imputer.hpp"

namespace hedonica::gibbs {

namespace {

constexpr Index strata = 32;

double normal_in_stratum(Index stratum, Random& random) {
    constexpr Index each = 64;
    static const Vector quantiles = Vector::NullaryExpr(strata * each, [](Index at) {
        return normal_quantile((static_cast<double>(at) + 0.5) / (strata * each));
    });
    return quantiles[stratum * each + random.below(each)];
}

}  // namespace

/// A number has one rival from each other stratum of its prior, which leaves the logit consistent
/// (McFadden, 1978).
Candidates Imputer::candidates(State& state) {
    aim(state);
    const Index n = std::ssize(rows_);
    const auto& truth = state.cells.rows.levels[covariate_];
    Eigen::MatrixXi tried;
    Belief prior;
    Candidates found{Eigen::ArrayXXd::Zero(n, strata), {}};
    if (own_.discrete) {
        tried = pick_levels(state);
        for (Index i = 0; i < n && tried.cols() == own_.levels.size(); ++i)
            std::swap(tried(i, 0), tried(i, truth[i]));
        found.log_odds = level_odds(state, tried);
    } else {
        prior = given_other_cells(state);
    }
    const auto rivals = [&](Index g) {
        return Array(Array::NullaryExpr(n, [&](Index i) {
            const double own = strata * normal_cdf((z_[i] - prior.mean[i]) / prior.sd[i]);
            const Index stratum = static_cast<double>(g) <= own ? g - 1 : g;
            return prior.mean[i] + prior.sd[i] * normal_in_stratum(stratum, state.random);
        }));
    };
    std::vector<int> feature_of(state.regression.coefficients.size(), -1);
    for (int k = 0; k < std::ssize(problem_.tilted); ++k) feature_of[problem_.tilted[k]] = k + 1;
    const auto add_slot = [&](const Slots& design, Index slot, Matrix& x) {
        for (Index i = 0; i < n; ++i) {
            if (const int k = feature_of[design.column(i, slot)]; k >= 0)
                x(i, k) += design.value(i, slot);
        }
    };
    Matrix others = Matrix::Zero(n, 1 + std::ssize(problem_.tilted));
    for (int s = 0; s < state.cells.design.value.cols(); ++s) {
        if (std::ranges::count(slots_, s) == 0) add_slot(state.cells.design, s, others);
    }
    for (Index g = 0; g < found.log_odds.cols(); ++g) {
        for (Index i = 0; i < n && own_.discrete; ++i)
            trial_.set_level(own_, covariate_, i, tried(i, g));
        const Array miss =
            own_.discrete || g == 0 ? residuals(state) : possible_residuals_at(rivals(g), state);
        const Likelihood own(miss * weight_.sqrt(), problem_.student);
        Matrix& x = found.features.emplace_back(others);
        for (Index s = 0; s < std::ssize(slots_); ++s) add_slot(trial_design_, s, x);
        x.array().colwise() *= own.score;
        x.col(0) = own.log;
        found.log_odds.col(g) += miss.isFinite().select(own.log, -1e100);
        for (const int i : where(n, [&](int row) { return !std::isfinite(miss[row]); }))
            x.row(i).setZero();
    }
    return found;
}

}  // namespace hedonica::gibbs
