#pragma once

#include "hedonica/gibbs/problem.hpp"

namespace hedonica::gibbs {

/// Where a chain stands.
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
    /// Of the latent cells among `sales`, or of all their cells if they are `complete`.
    Imputer(const Problem& problem, int covariate, std::span<const int> sales, const Rows& rows,
            bool complete);
    Imputer(const Imputer&) = delete;
    Imputer& operator=(const Imputer&) = delete;
    ~Imputer() = default;

    void draw(State& state);

    /// Makes the next draw fit its proposals again.
    void adapt() { secant_.resize(0, 2); }

    /// What a tilt learns from, where the state's cells are those of complete sales.
    [[nodiscard]] Candidates candidates(State& state);

    /// The sd of a cell's z, given its row's other cells.
    [[nodiscard]] double spread(const State& state) const;

private:
    using Array = Eigen::ArrayXd;

    void set_bounds();
    void aim(const State& state);
    [[nodiscard]] Eigen::MatrixXi pick_levels(State& state) const;
    void draw_level(State& state);
    void draw_number(State& state);

    /// For each cell and level tried, the log of the population's density, up to a constant for
    /// each cell.
    [[nodiscard]] Matrix level_odds(const State& state, const Eigen::MatrixXi& tried) const;

    /// The mean and sd of each cell's z, given all but its price.
    struct Belief {
        Array mean;
        Array sd;
    };
    [[nodiscard]] Belief given_other_cells(const State& state) const;
    [[nodiscard]] Belief with_error(Belief belief, double error_sd) const;

    /// The residual at the prior's mean, and its fall for one prior sd, as of a straight line.
    std::pair<Array, Array> linearise(const Belief& prior, const State& state);

    /// Of residuals that go with `lean_`.
    [[nodiscard]] Array log_likelihood(const Array& residuals) const;

    /// Each price less what the cells as they stand in `trial_` predict. NaN where undefined.
    Array residuals(const State& state);
    Array residuals_at(const Array& z, const State& state);
    /// The same, but NaN too where a cell is out of bounds.
    Array possible_residuals_at(const Array& z, const State& state);

    /// Makes a cell's last trial the chain's.
    void accept(Index cell, double residual, State& state);

    const Problem& problem_;
    int covariate_;
    const Covariate& own_;
    Dependents dependents_;
    Recipe recipe_;  ///< with only the dependent blocks
    DesignRows design_;
    std::vector<int> coefficient_of_;
    std::vector<int> slots_;   ///< of those blocks, in the whole design
    std::vector<int> others_;  ///< the slots of the population but its own
    bool linear_;
    bool entangled_ = false;  ///< whether another covariate's cells change those blocks too

    std::vector<int> rows_;  ///< among the incomplete sales
    std::vector<bool> missing_;
    Array recorded_;
    Array z_;

    Rows trial_;
    Slots trial_design_;
    Array target_;  ///< the response less the other blocks
    Array weight_;  ///< 1/σ², or zero without a price

    Array least_;  ///< bounds on each cell
    Array most_;
    Vector theta_;       ///< the tilt's, by coefficient
    Array others_lean_;  ///< xᵀθ over the other blocks
    Array lean_;         ///< and over all, at the last trial
    /// By cell, a and b such that its blocks add about a + b z. They stay as they are between calls
    /// of `adapt`, so that the chain is Markov's.
    Eigen::ArrayX2d secant_;
    bool walks_ = true;  ///< whether a random-walk step follows the proposal
};

}  // namespace hedonica::gibbs
