#pragma once

#include "hedonica/hedonic/estimate.hpp"
#include "hedonica/hedonic/input.hpp"

/// The audit of the held-out errors. Its findings go into the sales' recipe.
namespace hedonica::hedonic {

/// Looks for a segment whose errors are not those of the other sales. Returns the term that would
/// allow for it, or nothing if there is none. Unless `may_refit`, such a segment is only reported.
std::string audit_segments(const Input& input, Sales& sales, const Estimate& estimate,
                           bool may_refit);

/// Looks for errors too small or too large to be true.
void audit_error_size(const Input& input, Sales& sales, const Estimate& estimate);

/// Reports a chosen formula that has no characteristic.
void audit_formula(const Options& options, Recipe& recipe);

}  // namespace hedonica::hedonic
