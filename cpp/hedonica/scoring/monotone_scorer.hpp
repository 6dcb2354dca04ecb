#pragma once

#include "hedonica/scoring/model.hpp"

namespace hedonica {

/// Evaluates the fitted function unchanged outside its domain too, and flags the rows at which it
/// is not monotone.
std::unique_ptr<Scorer> make_scorer(const Recipe& recipe, const monotone::Predictor& predictor);

}  // namespace hedonica
