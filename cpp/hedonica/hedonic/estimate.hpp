#pragma once

#include "hedonica/geometry/moran.hpp"
#include "hedonica/gmrf/inla/integrate.hpp"
#include "hedonica/gmrf/mixture.hpp"
#include "hedonica/hedonic/specification.hpp"

namespace hedonica::hedonic {

/// Each sale as the model would value it without that sale, on the scale of the response.
struct HeldOut {
    Vector error;  ///< NaN where the other sales cannot value it
    Vector sd;
    /// The share of the variance that the sale's blanks and a doubtful place add. Neither the trees
    /// nor the calibration change that part.
    Vector fixed_share;
    Vector level;  ///< the value without the price trend
};

/// What the trees did to the errors.
struct TreeReport {
    double rmse_without = 0;
    std::array<double, 2> shares{};  ///< of the two ensembles
    double comparables_share = 0;    ///< on average; 0 if they were dropped
};

/// The model as its stages build it. The spatial stage makes this, and later ones revise it.
struct Estimate {
    Predictor predictor;
    Specification model;  ///< without its terms
    HeldOut held_out;

    gmrf::Search search;
    std::optional<double> log_likelihood;  ///< restricted, at its maximum
    std::vector<std::string> names;        ///< of the hyperparameters
    Vector hyperparameters;                ///< at the mode, or their posterior means
    std::optional<gmrf::Integration> integration;
    gmrf::AveragedPosterior posterior;
    gmrf::Residuals residuals;  ///< of the spatial model alone

    Vector given_weights;  ///< by sale: the user's, scaled so that their inverses average one
    Vector weights;        ///< the user's, lowered for blanks
    std::optional<Student> student;
    Vector trust;                ///< each sale's weight under Student noise
    std::optional<Moran> moran;  ///< of the sites' mean residuals
    std::optional<Moran> moran_of_prices;

    std::optional<TreeReport> trees;
    bool calibrated = false;      ///< whether the intervals follow the held-out errors
    bool can_be_compact = false;  ///< see compact.hpp
};

}  // namespace hedonica::hedonic
