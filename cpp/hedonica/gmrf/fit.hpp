#pragma once

#include "hedonica/gmrf/leave_one_out.hpp"
#include "hedonica/gmrf/optimiser.hpp"
#include "hedonica/gmrf/posterior.hpp"
#include "hedonica/gmrf/specification.hpp"

namespace hedonica::gmrf {

struct Component {
    std::string name;
    double sd = 0;
};

/// A fitted spatial hedonic model, and what there is to say about the fit.
struct Fit {
    Predictor predictor;

    Options options;  ///< as fitted
    std::vector<Coefficient> coefficients;
    std::vector<Component> components;
    std::vector<Dropped> dropped;
    std::vector<std::string> notes;
    Connectivity graph;
    Search search;
    std::optional<double> log_likelihood;  ///< restricted

    /// By sale, on the response's scale.
    Vector residual;
    Vector residual_sd;
    Vector left_out;
    Vector left_out_sd;
};

/// Fits the model of Francke and van de Minne (2021), equation (7), with the variances at the
/// maximum of the restricted likelihood. Completes the recipe in `sales`.
Fit fit(Sales& sales, const Options& options, Workers& workers);

}  // namespace hedonica::gmrf
