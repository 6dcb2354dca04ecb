#pragma once

#include <cstdint>

namespace hedonica::gmrf {

/// Model files store these numbers.
enum class Spatial : std::uint8_t { none = 0, knn = 1 };

enum class ParcelEffect : std::uint8_t { none, random };
enum class Trend : std::uint8_t { none, smooth, dummies };

struct Options {
    Spatial spatial = Spatial::none;
    ParcelEffect parcel_effect = ParcelEffect::none;
    Trend trend = Trend::none;
    std::uint64_t seed = 0;
};

}  // namespace hedonica::gmrf
