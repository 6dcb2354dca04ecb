#include "hedonica/geometry/projection.hpp"

#include <array>
#include <numbers>

#include "hedonica/base/compiler.hpp"
#include "hedonica/base/types.hpp"

namespace hedonica {

namespace {

constexpr double radians = std::numbers::pi / 180;

struct Angle {
    double sin;
    double cos;
};

/// The sine and cosine for |degrees| ≤ 180, from the Taylor series of the half angle. Unlike the C
/// library's, this vectorises and gives the same bits on every platform.
inline Angle angle(double degrees) {
    const double half = degrees * (radians / 2);
    const double square = half * half;
    double sin = 1;
    double cos = 1;
    HEDONICA_UNROLL(10)
    for (int k = 10; k >= 1; --k) {
        sin = 1 - sin * square * (1.0 / (2 * k * (2 * k + 1)));
        cos = 1 - cos * square * (1.0 / (2 * k * (2 * k - 1)));
    }
    sin *= half;
    return {2 * sin * cos, 1 - 2 * sin * sin};
}

}  // namespace

void Projection::to_metres(std::span<Point> points) const {
    constexpr double equatorial_radius = 6378137;
    constexpr double eccentricity_squared = 6.69437999014e-3;
    const Angle origin = angle(centre.y);
    const double flattened = 1 - eccentricity_squared * origin.sin * origin.sin;
    const double east_radius = equatorial_radius / std::sqrt(flattened);
    const double north_radius = east_radius * (1 - eccentricity_squared) / flattened;
    for (Point& p : points) {
        const double longitude = p.x - centre.x;
        p.x = in_degrees(p) ? longitude - 360 * std::nearbyint(longitude / 360) : not_a_number;
    }
    for (Point& p : points) {
        const Angle longitude = angle(p.x);
        const Angle latitude = angle(p.y);
        const double inward = latitude.cos * longitude.cos;
        const double k = 2 / (1 + origin.sin * latitude.sin + origin.cos * inward);
        p.x = east_radius * k * latitude.cos * longitude.sin;
        p.y = north_radius * k * (origin.cos * latitude.sin - origin.sin * inward);
    }
}

}  // namespace hedonica
