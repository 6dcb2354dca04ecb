#pragma once

#include "hedonica/land/map.hpp"
#include "hedonica/land/split.hpp"

namespace hedonica::land {

struct Fit {
    Predictor predictor;
    LandMap map;         ///< empty without coordinates
    Vector land_values;  ///< with a map: by sale, at the last period's shadow prices
    Vector values;       ///< by sale, in its period and on the map that the other sales draw
    Search search;
    std::vector<Alternative> alternatives;
    double placebo = not_a_number;       ///< see `placebo_land_ratio`
    std::optional<std::string> warning;  ///< see `weak_split_warning`
};

/// If the recipe has coordinates, the shadow prices and the map are estimated alternately. It
/// fills the sales' blanks, if the recipe imputes.
Fit fit(Sales& sales, const Options& options, Workers& workers);

/// The recipe with which to read later sales.
Recipe draft_for_update(Recipe fitted);

/// Adds the periods of later sales to a model that was fitted with the recipe `earlier`. Its
/// settings, its map and its earlier periods do not change. `sales.recipe` becomes the new recipe.
Predictor update(const Recipe& earlier, Predictor fitted, const LandMap& map, Sales& sales,
                 Workers& workers);

}  // namespace hedonica::land
