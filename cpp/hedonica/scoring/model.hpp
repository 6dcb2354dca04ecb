#pragma once

#include <map>

#include "hedonica/design/recipe.hpp"
#include "hedonica/gmrf/predictor.hpp"

namespace hedonica {

/// Everything that a model file holds.
struct Model {
    Recipe recipe;
    gmrf::Predictor predictor;

    /// For people and reports; scoring reads neither. The record is JSON.
    std::string record;
    std::map<std::string, std::vector<double>> arrays;
};

/// Whether all sizes agree and all positions are in range, so that scoring is safe.
bool is_consistent(const Model& model);

}  // namespace hedonica
