#pragma once

#include "hedonica/design/fixed_columns.hpp"
#include "hedonica/gibbs/incomplete_sales.hpp"
#include "hedonica/gibbs/population.hpp"
#include "hedonica/gibbs/tilt.hpp"

namespace hedonica::gibbs {

/// The incomplete sales with their latent cells at a chain's current draw.
struct Augmented {
    Rows rows;
    Slots design;
    Slots population;
    Vector response;
};

/// What all the chains share. The complete sales are summed once, so that a sweep need not visit
/// them.
struct Problem {
    Problem(IncompleteSales& sales_read, const Options& options, Workers& workers);

    const IncompleteSales& data;
    FixedColumns columns;             ///< the fixed effects, and then the random ones
    std::vector<int> coefficient_of;  ///< by design column, or -1
    Index dense = 0;
    Priors priors;
    std::vector<Dropped> dropped;

    /// The incomplete sales: up to `changing`, those with a price or a bound and with latent cells;
    /// up to `priced`, the other censored ones; then those with no price.
    std::vector<int> sales;
    Index changing = 0;
    Index priced = 0;
    Augmented start;
    std::vector<int> latent;  ///< the covariates that have latent cells
    bool learns_population = false;

    std::vector<int> complete;  ///< the other sales
    bool exact_errors = true;

    /// These are learnt while the chains burn in.
    std::optional<Student> student;
    std::vector<Tilt> tilts;  ///< by covariate
    std::vector<int> tilted;  ///< the coefficients that a tilt has weights for

    /// Some sales, at their placeholders.
    [[nodiscard]] Augmented augment(std::span<const int> chosen) const;

    /// Under Student noise the regression sees working responses, as in Fisher scoring. Those of
    /// the complete sales are set here, about some coefficients, so that a sweep need not visit
    /// them.
    void expand_about(const Vector& coefficients, Workers& workers);

    [[nodiscard]] RegressionSums regression_sums(const Augmented& now,
                                                 const Vector& response) const;
    [[nodiscard]] CrossProducts population_sums(const Augmented& now) const;

private:
    void choose_columns(const Options& options, Workers& workers);
    void drop_aliased_with_blanks(std::span<const int> firm, Workers& workers);
    void index_columns();
    void add_random_effects();
    void add_constant_sums(Workers& workers);
    void choose_priors(const Options& options);

    /// Over some sales, at their placeholders; with `about`, of their working responses.
    [[nodiscard]] RegressionSums sum(std::span<const int> chosen, Workers& workers,
                                     const Vector& about = {}) const;

    std::vector<bool> varying_;  ///< by slot of the design
    std::vector<bool> population_varying_;
    RegressionSums constant_;
    CrossProducts population_constant_;
};

}  // namespace hedonica::gibbs
