#pragma once

#include "hedonica/markets/split.hpp"
#include "hedonica/scoring/model.hpp"

namespace hedonica {

/// The main model, or with --market one for each market. This is what every host calls.
Model fit_model(const Table& table, const Formula& formula, const hedonic::Options& options,
                Workers& workers);

}  // namespace hedonica
