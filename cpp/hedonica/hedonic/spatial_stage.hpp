#pragma once

#include "hedonica/hedonic/blanks.hpp"
#include "hedonica/hedonic/estimate.hpp"

namespace hedonica::hedonic {

/// Fits the models of Francke and van de Minne (2021). Adds the trend's blocks to the sales'
/// recipe.
Estimate fit_spatial_model(Sales& sales, const Imputed& imputed, const Options& options,
                           Workers& workers);

}  // namespace hedonica::hedonic
