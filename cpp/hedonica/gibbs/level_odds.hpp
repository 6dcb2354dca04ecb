#pragma once

#include "hedonica/gibbs/incomplete_sales.hpp"

namespace hedonica::gibbs {

/// Sets each discrete covariate's `log_odds_ratios`, from the sales that record it: a multinomial
/// logit on the row's other categories, by iterative scaling. A category is included only on clear
/// evidence, and its odds ratios have a gamma prior whose variance is estimated from them.
void learn_level_odds(IncompleteSales& data, Workers& workers);

}  // namespace hedonica::gibbs
