#pragma once

#include <array>

#include "hedonica/regional/backtest.hpp"
#include "hedonica/regional/errors.hpp"
#include "hedonica/regional/search.hpp"

namespace hedonica::regional {

/// In the order of table 2.
enum class Criterion : std::uint8_t { aic, aic3, bic, caic };

struct Options {
    std::optional<int> classes;  ///< by default, the criterion's choice
    int most_classes = 5;
    Criterion criterion = Criterion::bic;
    int starts = 50;
    std::uint64_t seed = 0;
    bool robust = true;  ///< if not, the errors are taken as independent, as in the paper
};

/// A column of table 2. The criteria are per observation.
struct Candidate {
    Index classes = 0;
    double log_likelihood = 0;
    Index parameters = 0;
    std::array<double, 4> criteria{};
    std::vector<double> trace{};  ///< the log-likelihood after each EM step
};

struct Fit {
    Predictor predictor;
    std::vector<Candidate> candidates;  ///< in the last, each region is a class
    Index observations = 0;
    std::vector<int> terms;
    Estimates estimates;  ///< by maximum likelihood
    Estimates corrected;  ///< for the shortness of the panel
    Vector variance;      ///< by region
    Matrix loadings;      ///< by factor and region
    Matrix loading_sds;
    Matrix heterogeneous;      ///< by term and region
    std::vector<int> floored;  ///< regions whose variance is held at the floor
    std::vector<int> output_orders;
    Correlation across;
    Correlation serial;
    Backtest backtest;
    bool converged = false;
};

Fit fit(const Recipe& recipe, const Panel& panel, const Options& options, Workers& workers);

}  // namespace hedonica::regional
