#pragma once

#include "hedonica/land/fit.hpp"
#include "hedonica/scoring/model.hpp"

/// Land values that follow the map: price = exp(u(place)) x land terms + structure terms, where u
/// is the spatial model's field. The two estimators take turns, and neither knows of the other.
namespace hedonica::landmap {

struct Fit {
    land::Fit land;
    LandMap map;
    Vector land_values;  ///< by sale, in the last period
};

/// Without coordinates in the recipe, it is the land model alone.
Fit fit(const Sales& sales, const land::Options& options, Workers& workers);

/// A model with later periods added. The map stays as it is, so that no earlier figure moves.
/// `sales.recipe` becomes the new model's.
Model update(const Model& model, const land::Predictor& fitted, Sales& sales, Workers& workers);

}  // namespace hedonica::landmap
