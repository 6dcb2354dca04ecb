#pragma once

#include "hedonica/land/split.hpp"

namespace hedonica::land {

struct Fit {
    Predictor predictor;
    Search search;
    std::vector<Alternative> alternatives;
    double placebo = not_a_number;  ///< see `placebo_land_ratio`
    std::optional<std::string> doubt;
};

Fit fit(const Evidence& evidence, const Options& options, Workers& workers);

/// A quick, smoothed fit by the market filter with its usual shocks, for a map to build on.
Predictor sketch(const Evidence& evidence, const Anchor& anchor, Workers& workers);

/// The recipe with which to read later sales.
Recipe draft_for_update(Recipe fitted);

/// Gives later sales the model's periods and levels, with any new ones after them.
void continue_recipe(const Recipe& earlier, Sales& sales);

/// A model with later periods added, and with its settings and earlier figures as they were.
Predictor update(Predictor fitted, const Evidence& evidence, Workers& workers);

}  // namespace hedonica::land
