#pragma once

#include "hedonica/gibbs/chain.hpp"
#include "hedonica/gibbs/diagnostics.hpp"

namespace hedonica::gibbs {

enum class Gap : std::uint8_t { missing, censored, mismeasured };

/// The posterior of each latent cell, in the order of the table. Prices are in currency.
struct Imputations {
    std::vector<int> row;
    std::vector<int> column;
    std::vector<int> gap;
    /// By cell: the median (for a discrete cell the mode), the sd, the quantiles 0.025 and 0.975,
    /// and for a discrete cell the mode's level and probability. NaN where these have no meaning.
    RowMatrix summaries;
    RowMatrix draws;  ///< a discrete cell's are levels
};

struct Fit {
    Predictor predictor;
    std::vector<std::string> labels;  ///< of each coefficient
    Priors priors;
    std::vector<Dropped> dropped;

    /// The chains end to end: the fixed effects, the random ones if they are few, and the sds.
    Matrix draws;
    std::vector<Diagnostics> diagnostics;  ///< of the fixed effects and the sds
    int thin = 1;
    bool converged = false;

    Imputations imputations;
    std::vector<int> uncertain_columns{};  ///< their errors' sds are the last columns of `draws`
    std::vector<int> tilted_columns{};
};

/// Adds the trend's block to the sales' recipe.
Fit fit(IncompleteSales& data, const Options& options, Workers& workers);

}  // namespace hedonica::gibbs
