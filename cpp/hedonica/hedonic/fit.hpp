#pragma once

#include "hedonica/geometry/moran.hpp"
#include "hedonica/gmrf/inla/integrate.hpp"
#include "hedonica/gmrf/mixture.hpp"
#include "hedonica/hedonic/blanks.hpp"
#include "hedonica/hedonic/specification.hpp"

namespace hedonica::hedonic {

/// A fitted spatial hedonic model, and what there is to say about the fit.
struct Fit {
    Predictor predictor;
    Specification model;  ///< without its terms

    gmrf::Search search;
    std::optional<double> log_likelihood;  ///< restricted, at its maximum
    std::vector<std::string> names;        ///< of the hyperparameters
    Vector hyperparameters;                ///< at the mode, or their posterior means
    std::optional<gmrf::Integration> integration;

    gmrf::AveragedPosterior posterior;
    Vector weights;      ///< by sale: the user's, less what its blanks take off
    Vector left_out;     ///< by sale, on the response's scale; with trees, by those without it
    Vector left_out_sd;  ///< scaled by the calibration
    std::optional<Student> student;
    Vector trust;                ///< what each sale counts for under Student noise
    std::optional<Moran> moran;  ///< of the sites' mean residuals
    std::optional<Moran> moran_of_prices;
    /// With trees: the spatial model's own `left_out`, and the shares of their ensembles.
    Vector left_out_before_trees;
    std::array<double, 2> tree_shares{};
    bool calibrated = false;  ///< whether the intervals follow the leave-one-out errors
};

/// Fits the models of Francke and van de Minne (2021). Completes the recipe in `sales`.
Fit fit(Sales& sales, const Prepared& prepared, const Options& options, Workers& workers);

}  // namespace hedonica::hedonic
