#pragma once

#include "hedonica/land/search.hpp"

namespace hedonica::land {

struct Fit {
    Predictor predictor;
    Search search;
};

/// Adds its warnings to the sales'.
Fit fit(Sales& sales, const Options& options, Workers& workers);

/// The recipe with which to read later sales.
Recipe draft_for_update(Recipe fitted);

/// A model with later periods added, and with its settings and earlier figures as they were.
/// `sales.recipe` becomes the new model's.
Predictor update(const Recipe& recipe, Predictor fitted, Sales& sales, Workers& workers);

}  // namespace hedonica::land
