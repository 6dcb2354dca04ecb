#pragma once

#include "hedonica/scoring/model.hpp"

namespace hedonica {

/// Each contribution but the base, with its mean absolute amount over a sample of a main model's
/// kept sales, as a share of their mean value. It is empty if the model kept none.
std::vector<std::pair<std::string, double>> importance_of(const Model& model);

}  // namespace hedonica
