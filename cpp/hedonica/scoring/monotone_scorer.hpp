#pragma once

#include "hedonica/scoring/model.hpp"

namespace hedonica {

/// Gives the fitted function as it is everywhere, and flags where it is no longer monotone.
std::unique_ptr<Scorer> make_scorer(const Recipe& recipe, const monotone::Predictor& predictor);

}  // namespace hedonica
