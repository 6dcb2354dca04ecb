#include "hedonica/base/statistics.hpp"

#include "hedonica/gibbs/imputer.hpp"
#include "hedonica/linalg/matrix_ops.hpp"

namespace hedonica::gibbs {

namespace {

constexpr Index strata = 32;

double normal_in_stratum(Index stratum, Random& random) {
    constexpr Index each = 64;
    static const Vector quantiles = vector_of(strata * each, [](Index at) {
        return normal_quantile((static_cast<double>(at) + 0.5) / (strata * each));
    });
    return quantiles[stratum * each + random.below(each)];
}

/// Multiplies each row by its score, from the second column on. A row whose residual is undefined
/// becomes zero.
void multiply_by_score(Matrix& x, const Vector& score, const Vector& residual) {
    for (Index k = 1; k < x.cols(); ++k) {
        for (Index i = 0; i < x.rows(); ++i) x(i, k) *= score[i];
    }
    for (Index i = 0; i < x.rows(); ++i) {
        for (Index k = 1; !std::isfinite(residual[i]) && k < x.cols(); ++k) x(i, k) = 0;
    }
}

}  // namespace

/// A number's alternatives are one draw from each other stratum of its prior, which leaves the
/// logit consistent (McFadden, 1978).
Candidates Imputer::candidates(State& state) {
    prepare(state);
    const Index n = std::ssize(rows_);
    const auto& truth = state.cells.rows.levels[covariate_];
    Eigen::MatrixXi tried;
    Normals prior;
    Candidates result{Matrix::Zero(n, strata), {}};
    if (variable_.discrete) {
        tried = pick_levels(state);
        for (Index i = 0; i < n && tried.cols() == variable_.levels.size(); ++i)
            std::swap(tried(i, 0), tried(i, truth[i]));
        result.log_odds = level_odds(state, tried);
    } else {
        prior = given_other_cells(state);
    }
    const auto alternatives = [&](Index g) {
        return vector_of(n, [&](Index i) {
            const double true_stratum = strata * normal_cdf((z_[i] - prior.mean[i]) / prior.sd[i]);
            const Index stratum = static_cast<double>(g) <= true_stratum ? g - 1 : g;
            return prior.mean[i] + prior.sd[i] * normal_in_stratum(stratum, state.random);
        });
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
    result.features = std::vector<Matrix>(result.log_odds.cols());
    for (Index g = 0; g < result.log_odds.cols(); ++g) {
        for (Index i = 0; i < n && variable_.discrete; ++i)
            trial_.set_level(variable_, covariate_, i, tried(i, g));
        const Vector residual = variable_.discrete || g == 0
                                    ? residuals(state)
                                    : possible_residuals_at(alternatives(g), state);
        const Likelihood likelihood(standardised(residual), problem_.student);
        Matrix& x = result.features[g] = others;
        for (Index s = 0; s < std::ssize(slots_); ++s) add_slot(trial_design_, s, x);
        for (Index i = 0; i < n; ++i) {
            x(i, 0) = std::isfinite(residual[i]) ? likelihood.log[i] : 0;
            result.log_odds(i, g) += std::isfinite(residual[i]) ? likelihood.log[i] : -1e100;
        }
        multiply_by_score(x, likelihood.score, residual);
    }
    return result;
}

}  // namespace hedonica::gibbs
