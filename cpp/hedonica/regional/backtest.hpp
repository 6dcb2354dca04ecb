#pragma once

#include "hedonica/base/workers.hpp"
#include "hedonica/regional/panel.hpp"

namespace hedonica::regional {

/// Forecasts of up to three years from earlier periods, by models fitted to the panel as it was.
struct Backtest {
    int origins = 0;
    /// Root mean squared errors of the log price. `blended` weighs the model against no change by
    /// what was known at each origin.
    double model = not_a_number;
    double blended = not_a_number;
    double no_change = not_a_number;
    double trust = 0.5;  ///< that weight, after them all
};

Backtest backtest(const Recipe& recipe, const Panel& panel, int classes, bool robust,
                  std::uint64_t seed, Workers& workers);

}  // namespace hedonica::regional
