#include "hedonica/gmrf/field_gaps.hpp"

#include <map>

#include "hedonica/geometry/neighbours.hpp"

namespace hedonica::gmrf {

namespace {

/// About this many sites stand for all of them.
constexpr std::size_t sampled_sites = 1024;

double site_spacing(std::span<const Point> places, const KdTree& tree, std::size_t site) {
    constexpr int others = 12;
    return distance(places[site], places[nearest_to(places[site], tree, others + 1).back()]);
}

/// Sites are in k-d tree order, so lags that grow geometrically give pairs at every scale. They are
/// binned by doublings of their distance.
Curve empirical_variogram(std::span<const Point> places, std::span<const double> means) {
    constexpr double fewest_pairs = 30;
    struct Bin {
        double pairs = 0;
        double log_distance = 0;
        double squares = 0;
    };
    std::map<int, Bin> bins;
    const std::size_t n = places.size();
    for (std::size_t a = 0; a < n; a += 1 + n / sampled_sites) {
        for (std::size_t lag = 1; lag < n; lag += 1 + lag / 2) {
            const std::size_t b = (a + lag) % n;
            const double metres = distance(places[a], places[b]);
            Bin& bin = bins[std::ilogb(metres)];
            ++bin.pairs;
            bin.log_distance += std::log(metres);
            bin.squares += (means[a] - means[b]) * (means[a] - means[b]);
        }
    }
    Curve curve;
    double highest = 0;
    for (const auto& [exponent, bin] : bins) {
        if (bin.pairs < fewest_pairs) continue;
        highest = std::max(highest, bin.squares / bin.pairs);
        curve.knots.push_back(bin.log_distance / bin.pairs);
        curve.values.push_back(highest);
    }
    return curve.knots.size() > 1 ? curve : Curve{};
}

}  // namespace

double Gaps::usual_gap(std::span<const Point> places, const KdTree& tree, int site) const {
    return std::clamp(site_spacing(places, tree, site), least_spacing, most_spacing);
}

Gaps learn_gaps(const Sites& sites, std::span<const double> means) {
    const std::size_t n = sites.places.size();
    std::vector<double> spacings;
    for (std::size_t site = 0; site < n; site += 1 + n / sampled_sites)
        spacings.push_back(site_spacing(sites.places, sites.tree, site));
    // However dense the sales, 250 m is near, or in proportion on a map under 5 km.
    const double least = std::max(quantile(spacings, 0.5), 50 * sites.floor);
    return {least, std::max(least, 20 * quantile(spacings, 0.9)),
            empirical_variogram(sites.places, means)};
}

}  // namespace hedonica::gmrf
