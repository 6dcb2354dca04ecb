#pragma once

#include <deque>

#include "hedonica/gibbs/imputer.hpp"

namespace hedonica::gibbs {

/// A latent cell of one of the incomplete sales. A `covariate` of -1 means its price.
struct Cell {
    int covariate;
    int sale;
};

/// What one chain keeps of its draws.
struct Trace {
    /// By draw: the first coefficients, then the noise's sd, each effect's and each uncertain
    /// error's.
    Matrix parameters;
    /// Of the coefficients less `origin`: their sums, squares, and products with the dense ones.
    Vector origin;
    Vector sums;
    Vector squares;
    Matrix products;
    /// By cell, for a few evenly spaced draws: its number, its level, or the response.
    RowMatrix cells;
    CrossProducts population;  ///< summed over those draws
};

/// The covariates whose error's sd is sampled.
std::vector<int> uncertain_errors(const Problem& problem);

class Chain {
public:
    Chain(const Problem& problem, const Random& random);

    /// Runs the sweeps, and returns the mean coefficients of their second half.
    Vector burn_in(int sweeps, Workers& workers);

    [[nodiscard]] const State& state() const { return state_; }

    Trace sample(Index draws, int thin, Index coefficients, std::span<const Cell> cells,
                 Index cell_draws, Workers& workers);

private:
    /// One pass over every unknown but the errors' sds.
    void sweep();
    void draw_error_sds();
    double value_of(const Cell& cell);

    const Problem& problem_;
    State state_;
    std::deque<Imputer> imputers_;
    std::vector<int> censored_;
};

}  // namespace hedonica::gibbs
