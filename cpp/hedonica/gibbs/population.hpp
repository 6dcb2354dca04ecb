#pragma once

#include "hedonica/gibbs/regression.hpp"
#include "hedonica/gibbs/rows.hpp"

/// The prior is Σ ~ IW(p + 2, I/4) and B | Σ ~ N(0, Σ ⊗ I), and each discrete covariate's shares
/// are uniform over the simplex.
namespace hedonica::gibbs {

/// Rows of (w, z): slot 0 is the one, and slot c + 1 is covariate c.
Slots population_rows(const std::vector<Covariate>& covariates, const Rows& rows, Index begin,
                      Index count);

/// One draw of the population's parameters.
struct PopulationDraw {
    Matrix slopes;      ///< B
    Matrix precision;   ///< Σ⁻¹
    Vector log_shares;  ///< by dummy, up to a constant for each covariate

    /// The paper's fixed regressors: each z standard normal, and each level as likely as another.
    explicit PopulationDraw(const Population& sizes);

    void draw(const CrossProducts& sums, Random& random);

    /// The coefficients that turn rows of (w, z) into (z - Bᵀw)ᵀ v.
    [[nodiscard]] Vector residual_times(const Vector& v) const;
};

/// Sets the population and the covariates' shares to their posterior means.
void publish_population(const CrossProducts& sums, Predictor& fitted);

}  // namespace hedonica::gibbs
