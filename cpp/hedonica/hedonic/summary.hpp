#pragma once

#include "hedonica/hedonic/estimate.hpp"
#include "hedonica/hedonic/input.hpp"

namespace hedonica::hedonic {

/// The advice for sales that a fit left out for a blank.
inline constexpr std::string_view impute_advice =
    "To keep sales with empty cells, remove --missing drop.";

/// All that there is to say of a fit. Its keys are public, as `fit --json` prints them.
Json summarise(const Input& input, const Sales& sales, const Estimate& estimate, Workers& workers);

}  // namespace hedonica::hedonic
