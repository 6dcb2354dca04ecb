#pragma once

#include <optional>

#include "hedonica/gmrf/options.hpp"

namespace hedonica::hedonic {

enum class Intervals : std::uint8_t { calibrated, model };

struct Options {
    gmrf::Spatial spatial = gmrf::Spatial::none;
    std::optional<double> radius;  ///< of the Besag graph
    gmrf::Steps steps = gmrf::Steps::equal;    ///< of the walk
    int tours = 1;
    gmrf::ParcelEffect parcel_effect = gmrf::ParcelEffect::none;
    gmrf::Trend trend = gmrf::Trend::none;
    gmrf::Noise noise = gmrf::Noise::normal;
    Intervals intervals = Intervals::calibrated;
    gmrf::Inference inference = gmrf::Inference::mode;
    gmrf::Hyperprior prior = gmrf::Hyperprior::flat;
    bool shared_sites =
        true;  ///< whether such sites may get an effect, or more noise, of their own
    bool trees = false;
    bool exact = false;  ///< whether a large model forgoes shortcuts.hpp and compact.hpp
    std::uint64_t seed = 0;
};

}  // namespace hedonica::hedonic
