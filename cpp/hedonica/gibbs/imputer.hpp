#pragma once

#include "hedonica/gibbs/problem.hpp"

namespace hedonica::gibbs {

/// A chain's current draw of every unknown.
struct State {
    Augmented cells;
    Regression regression;
    PopulationDraw population;
    Vector fitted;  ///< of each incomplete sale
    Random random;
    std::vector<double> error_sds{};  ///< by covariate, of z
};

/// Draws the latent cells of one covariate, which are independent given the rest.
class Imputer {
public:
    /// Draws the latent cells among `sales`, or all their cells if they are `complete`.
    Imputer(const Problem& problem, int covariate, std::span<const int> sales, const Rows& rows,
            bool complete);
    Imputer(const Imputer&) = delete;
    Imputer& operator=(const Imputer&) = delete;
    ~Imputer() = default;

    void draw(State& state);

    /// Makes the next draw fit its proposals again.
    void adapt() { secant_slope_.resize(0); }

    /// What a tilt learns from, where the state's cells are those of complete sales.
    [[nodiscard]] Candidates candidates(State& state);

    /// The sd of a cell's z, given its row's other cells.
    [[nodiscard]] double spread(const State& state) const;

private:
    void set_bounds();
    /// Sets the targets, weights and tilt terms from the state, before a draw.
    void prepare(const State& state);
    [[nodiscard]] Eigen::MatrixXi pick_levels(State& state) const;
    void draw_level(State& state);
    void draw_number(State& state);

    /// For each cell and level tried, the log of the population's density, up to a constant for
    /// each cell.
    [[nodiscard]] Matrix level_odds(const State& state, const Eigen::MatrixXi& tried) const;
    void add_log_odds_ratios(const State& state, const Eigen::MatrixXi& tried, Matrix& odds) const;

    /// The mean and sd of each cell's z, given all but its price.
    struct Normals {
        Vector mean;
        Vector sd;
    };
    [[nodiscard]] Normals given_other_cells(const State& state) const;
    [[nodiscard]] Normals with_error(Normals normals, double error_sd) const;

    /// Sets the z that the population model sees, once the cells are drawn.
    void update_population(const Normals& others, State& state) const;

    /// A linear approximation: the residual at the prior's mean, and its fall for one prior sd.
    std::pair<Vector, Vector> linearise(const Normals& prior, const State& state);

    /// Residuals in units of the noise's scale; zero without a price.
    [[nodiscard]] Vector standardised(const Vector& residuals) const;
    /// The residuals must be those of the cells for which `tilt_term_` was last computed.
    [[nodiscard]] Vector log_likelihood(const Vector& residuals) const;

    /// Each price less its prediction from the cells in `trial_`. NaN where undefined.
    Vector residuals(const State& state);
    Vector residuals_at(const Vector& z, const State& state);
    /// The same, but NaN too where a cell is out of bounds.
    Vector possible_residuals_at(const Vector& z, const State& state);

    /// Copies a cell's last trial into the chain's state.
    void accept(Index cell, double residual, State& state);

    const Problem& problem_;
    int covariate_;
    const Covariate& variable_;
    Dependents dependents_;
    Recipe recipe_;  ///< with only the dependent blocks
    DesignRows design_;
    std::vector<int> coefficient_of_;
    std::vector<int> slots_;   ///< of those blocks, in the whole design
    std::vector<int> others_;  ///< the population's slots, except this covariate's
    bool linear_;
    bool shares_blocks_ = false;  ///< whether another covariate's cells change those blocks too

    std::vector<int> rows_;  ///< among the incomplete sales
    std::vector<bool> missing_;
    Vector recorded_;
    Vector z_;

    Rows trial_;
    Slots trial_design_;
    Vector target_;  ///< the response less the other blocks
    Vector weight_;  ///< 1/σ², or zero without a price
    Vector root_weight_;

    Vector least_;  ///< bounds on each cell
    Vector most_;
    Vector theta_;            ///< the tilt's, by coefficient
    Vector other_tilt_term_;  ///< xᵀθ over the other blocks
    Vector tilt_term_;        ///< xᵀθ over all blocks, at the last trial
    /// By cell, a and b such that its blocks add about a + b z. They are fixed between calls of
    /// `adapt`, so that the chain is a Markov chain.
    Vector secant_intercept_;
    Vector secant_slope_;
    bool walks_ = true;  ///< whether a random-walk step follows the proposal
};

}  // namespace hedonica::gibbs
