#pragma once

#include "hedonica/base/workers.hpp"
#include "hedonica/regional/panel.hpp"

namespace hedonica::regional {

/// Forecasts of up to three years from earlier periods, by models fitted to the panel as it was.
struct Backtest {
    int origins = 0;
    /// Root mean squared errors of the log price. `blended` averages the model and no change, with
    /// the weight that the earlier origins gave.
    double model = not_a_number;
    double blended = not_a_number;
    double no_change = not_a_number;
    double model_weight = 0.5;  ///< the model's weight, from all the origins
};

Backtest backtest(const Recipe& recipe, const Panel& panel, int classes, bool robust,
                  std::uint64_t seed, Workers& workers);

}  // namespace hedonica::regional
