#pragma once

#include "hedonica/monotone/resampling.hpp"

namespace hedonica::monotone {

struct Options {
    std::vector<int> signs;
    Form form;
    Extent extent = Extent::hull;
    int replicates = 0;
    bool normal_multipliers = false;
    int partitions = 0;
    std::uint64_t seed = 0;
};

/// One of the two fits. Coefficients are in the characteristics' original units, and imputed prices
/// are those at the mean of the sales, in currency for a natural unit.
struct Estimates {
    Vector coefficients;
    Vector prices;
    double squares = 0;  ///< of the residuals
};

struct Fit {
    Recipe recipe;
    Predictor predictor;
    std::vector<std::string> labels;
    std::vector<Dropped> dropped;
    Index active = 0;
    Vector residuals;
    Estimates constrained;
    Estimates least_squares;
    Estimates least_squares_sd;  ///< robust to unequal variances
    /// The share of the sales at which least squares violates each restriction, and last the share
    /// at which it violates any.
    Vector violated;
    Vector worst_t;  ///< by characteristic, least squares' lowest t for its slope at any sale
    std::vector<int> slope_freedom;  ///< the number of coefficients in each slope
    /// The imputed prices of some of the sales, in a row each: constrained, and by least squares.
    std::array<RowMatrix, 2> sampled_prices;
    RowMatrix coefficient_draws;  ///< a row for each bootstrap replicate
    RowMatrix price_draws;
    std::vector<Holdout> holdouts;
};

Fit fit(const Sales& sales, const Options& options, Workers& workers);

/// If the recipe imputes, learns how to fill blanks, and fills those of the sales.
imputation::Model impute(Sales& sales, Workers& workers);

/// Lets a fitted model fill blanks. It never does so from a monotone term, as the imputed number
/// could then move the value the wrong way.
void keep_imputation(imputation::Model model, Fit& fitted);

}  // namespace hedonica::monotone
