#pragma once

#include "hedonica/gibbs/incomplete_sales.hpp"
#include "hedonica/gibbs/regression.hpp"

/// The prior is Σ ~ IW(p + 2, I/4) and B | Σ ~ N(0, Σ ⊗ I), and each discrete covariate's shares
/// are uniform over the simplex.
namespace hedonica::gibbs {

/// Chooses the contexts, and gives them and the covariates their columns.
void assign_population_columns(IncompleteSales& data);

/// Rows of (w, z): slot 0 is the constant, slot c + 1 is covariate c, and the contexts follow.
Slots population_rows(const IncompleteSales& data, const Rows& rows, Index begin, Index count);

inline CrossProducts no_sums(const Population& sizes) { return {sizes.dense(), sizes.size()}; }

/// One draw of the population's parameters.
struct PopulationDraw {
    Index dummies;
    Matrix slopes;      ///< B
    Matrix precision;   ///< Σ⁻¹
    Vector log_shares;  ///< by column, up to a constant for each covariate

    /// The paper's fixed regressors: each z standard normal, and each level as likely as another.
    explicit PopulationDraw(const Population& sizes);

    void draw(const CrossProducts& sums, Random& random);

    /// The coefficients that turn a row (w, z) into entry j of Σ⁻¹ (z - Bᵀw).
    [[nodiscard]] Vector precision_row(Index j) const;
};

/// Sets the population and the covariates' shares to their posterior means.
void set_population_means(const CrossProducts& sums, Predictor& fitted);

}  // namespace hedonica::gibbs
