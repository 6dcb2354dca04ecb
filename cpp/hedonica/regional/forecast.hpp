#pragma once

#include "hedonica/base/workers.hpp"
#include "hedonica/regional/predictor.hpp"

namespace hedonica::regional {

enum class Shock : std::uint8_t { none, output, benchmark, rate };

struct Scenario {
    int horizon = 1;
    Shock shock = Shock::none;
    double size = 0;  ///< added to the stored series in the last period; to the rate, for good
    double level = 0.9;
    int draws = 1000;
    std::uint64_t seed = 0;
};

/// Log prices by period ahead and region, or with a shock their difference from those without it.
/// The bands allow for the classes, the coefficients, the loadings, and future noise and output.
struct Paths {
    Matrix centre;
    Matrix lower;
    Matrix upper;
};

/// The model's own log prices, less their season, before any blending with no change.
Matrix central_path(const Recipe& recipe, const Predictor& fitted, int horizon, Workers& workers);

Paths forecast(const Recipe& recipe, const Predictor& fitted, const Scenario& scenario,
               Workers& workers);

}  // namespace hedonica::regional
