#pragma once

#include <cstdint>

namespace hedonica::gmrf {

/// Model files store these numbers.
enum class Spatial : std::uint8_t { none = 0, knn = 1, besag = 2, walk = 3 };

enum class ParcelEffect : std::uint8_t { none, random, hybrid };
enum class Trend : std::uint8_t { none, smooth, dummies };
enum class Steps : std::uint8_t { equal, distance };
enum class Noise : std::uint8_t { normal, student };
enum class Inference : std::uint8_t { mode, inla };
enum class Hyperprior : std::uint8_t { flat, penalised_complexity };

}  // namespace hedonica::gmrf
