#pragma once

#include "hedonica/design/sales.hpp"
#include "hedonica/hedonic/options.hpp"
#include "hedonica/hedonic/predictor.hpp"

namespace hedonica::hedonic {

/// By sale, the part of its fitted response that follows time.
std::vector<double> time_parts(const Sales& sales, const Predictor& predictor);

/// What a fitted model's sales support, given the check that was learnt from their records.
Support support_of(screening::NumberCheck numbers, const Sales& sales, const Predictor& predictor,
                   const Options& options);

}  // namespace hedonica::hedonic
