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
};

/// Draws the latent cells of one covariate, which are independent given the rest.
class Imputer {
public:
    Imputer(const Problem& problem, int covariate);
    Imputer(const Imputer&) = delete;
    Imputer& operator=(const Imputer&) = delete;
    ~Imputer() = default;

    void draw(State& state);

private:
    using Array = Eigen::ArrayXd;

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
    [[nodiscard]] Belief with_error(Belief belief) const;

    /// Each price less what the cells as they stand in `trial_` predict. NaN where undefined.
    Array residuals(const State& state);
    Array residuals_at(const Array& z, const State& state);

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
};

}  // namespace hedonica::gibbs
