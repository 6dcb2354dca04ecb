#pragma once

#include <cstdint>
#include <optional>

namespace hedonica::gmrf {

/// Model files store these numbers.
enum class Spatial : std::uint8_t { none = 0, knn = 1, besag = 2, walk = 3 };

enum class ParcelEffect : std::uint8_t { none, random, hybrid };
enum class Trend : std::uint8_t { none, smooth, dummies };
enum class Steps : std::uint8_t { equal, distance };
enum class Noise : std::uint8_t { normal, student };
enum class Intervals : std::uint8_t { calibrated, model };
enum class Inference : std::uint8_t { mode, inla };
enum class Hyperprior : std::uint8_t { flat, penalised_complexity };

struct Options {
    Spatial spatial = Spatial::none;
    std::optional<double> radius;  ///< of the Besag graph
    Steps steps = Steps::equal;    ///< of the walk
    int tours = 1;
    ParcelEffect parcel_effect = ParcelEffect::none;
    Trend trend = Trend::none;
    Noise noise = Noise::normal;
    Intervals intervals = Intervals::calibrated;
    Inference inference = Inference::mode;
    Hyperprior prior = Hyperprior::flat;
    bool shared_sites =
        true;  ///< whether such sites may get an effect, or more noise, of their own
    bool trees = false;
    bool exact = false;  ///< whether a large model forgoes shortcuts.hpp and compact.hpp
    std::uint64_t seed = 0;
};

}  // namespace hedonica::gmrf
