#pragma once

#include <optional>

#include "hedonica/gibbs/predictor.hpp"

namespace hedonica::gibbs {

enum class Regressors : std::uint8_t {
    stochastic,  ///< a missing cell is predicted from the row's others too
    fixed,       ///< it has a vague prior over its column's range
};

enum class Noise : std::uint8_t { automatic, normal, student };

struct MeasurementError {
    int column = 0;
    Mismeasure kind = Mismeasure::none;
    bool log = false;
    double sd = 0;
};

/// Priors that do not depend on the data, so that the sampler can be tested on draws from them.
/// Each covariate's z is then its own value, or its log.
struct KnownPriors {
    double coefficient_sd = 1;
    double noise_scale = 1;
    double effect_scale = 1;
};

struct Options {
    int at_least = -1;  ///< columns of the recipe
    int at_most = -1;
    Regressors regressors = Regressors::stochastic;
    std::vector<MeasurementError> errors;
    bool exact_errors = false;  ///< if not, each error's sd has a prior about the one given
    Noise noise = Noise::automatic;
    /// Whether an empty cell follows its column's observed distribution, and that column's relation
    /// to the price in the complete sales. Otherwise the numbers are normal, as in the paper.
    bool observed_cells = true;

    int chains = 4;
    int draws = 1000;
    int burn_in = 500;
    std::optional<int> thin;  ///< by default, as much as the diagnostics call for, up to 16
    int imputations = 5;
    std::uint64_t seed = 0;
    std::optional<KnownPriors> priors;
};

}  // namespace hedonica::gibbs
