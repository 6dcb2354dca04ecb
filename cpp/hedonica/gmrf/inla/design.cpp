#include "hedonica/gmrf/inla/design.hpp"

#include <bit>

#include "hedonica/base/statistics.hpp"

namespace hedonica::gmrf {

std::vector<DesignPoint> grid_design(Index dimensions) {
    std::vector<DesignPoint> points{{Vector::Zero(dimensions), 1}};
    for (Index d = 0; d < dimensions; ++d) {
        for (const DesignPoint& point : std::vector(points)) {
            for (const double step : {-3, -2, -1, 1, 2, 3}) {
                Vector u = point.u;
                u[d] = step;
                if (u.norm() < 3.61) points.push_back({u, std::exp(-u.squaredNorm() / 2)});
            }
        }
    }
    return points;
}

std::vector<DesignPoint> central_composite_design(Index dimensions) {
    constexpr double radius_factor = 1.1;
    const auto k = static_cast<unsigned>(dimensions);
    // Factors are Walsh functions of odd weight, so no main effect is aliased with a two-factor
    // interaction.
    const unsigned runs = std::max(1U << std::min(k, 4U), std::bit_ceil(2 * k));
    std::vector<unsigned> words;
    for (int weight = 1; words.size() < k; weight += 2) {
        for (unsigned word = 1; word < runs && words.size() < k; ++word) {
            if (std::popcount(word) == weight) words.push_back(word);
        }
    }
    std::vector<DesignPoint> points{
        {Vector::Zero(dimensions), (radius_factor * radius_factor - 1) * (runs + 2 * k)}};
    for (unsigned run = 0; run < runs; ++run) {
        Vector u(dimensions);
        for (unsigned d = 0; d < k; ++d)
            u[d] = std::popcount(run & words[d]) % 2 == 0 ? radius_factor : -radius_factor;
        points.push_back({u, 1});
    }
    for (Index d = 0; d < dimensions; ++d) {
        for (const double sign : {1, -1})
            points.push_back(
                {sign * radius_factor * std::sqrt(k) * Vector::Unit(dimensions, d), 1});
    }
    return points;
}

/// Richtmyer's sequence: multiples of the square roots of the primes, modulo one.
Matrix normal_sequence(Index dimensions, Index count) {
    Matrix points(dimensions, count);
    std::vector<int> primes;
    for (int candidate = 2; std::ssize(primes) < dimensions; ++candidate) {
        if (std::ranges::any_of(primes, [&](int prime) { return candidate % prime == 0; }))
            continue;
        for (Index i = 0; i < count; ++i) {
            const double share =
                std::fmod((static_cast<double>(i) + 0.5) * std::sqrt(candidate), 1);
            points(std::ssize(primes), i) = normal_quantile(share);
        }
        primes.push_back(candidate);
    }
    return points;
}

}  // namespace hedonica::gmrf
