#pragma once

#include "hedonica/scoring/model.hpp"

namespace hedonica {

/// Gives `land_value` and `structure_value` too. A parcel is valued at the shadow prices of its
/// period, or of the nearest fitted one.
std::unique_ptr<Scorer> make_scorer(const Recipe& recipe, const land::Predictor& predictor,
                                    const land::LandMap& map);

}  // namespace hedonica
