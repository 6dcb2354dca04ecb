#pragma once

#include "hedonica/scoring/model.hpp"

namespace hedonica {

/// Values a parcel with empty cells too, as the average over their likely values.
std::unique_ptr<Scorer> make_scorer(const Recipe& recipe, const gibbs::Predictor& predictor);

}  // namespace hedonica
