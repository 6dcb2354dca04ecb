#pragma once

#include "hedonica/hedonic/blanks.hpp"
#include "hedonica/hedonic/estimate.hpp"

/// Prices at a cap, by data augmentation as in Knight and others (1998).
namespace hedonica::hedonic {

/// Replaces the response of each sale at the recipe's `price_cap` by a draw from its held-out
/// distribution above the cap. Fitting and drawing take turns, which is the stochastic EM
/// algorithm.
void draw_censored_prices(Sales& sales, const Imputed& imputed, const Options& options,
                          Workers& workers);

/// A drawn price says nothing of the model's accuracy, so this blanks those sales' errors.
void forget_censored_errors(const Sales& sales, HeldOut& held_out);

}  // namespace hedonica::hedonic
