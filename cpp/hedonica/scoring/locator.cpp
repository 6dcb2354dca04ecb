#include "hedonica/scoring/locator.hpp"

#include "hedonica/design/places.hpp"
#include "hedonica/geometry/sites.hpp"

namespace hedonica {

Locator::Locator(const Recipe& recipe, const gmrf::Field& field)
    : recipe_(recipe), field_(field), tree_(field.places) {
    sites_.reserve(field.places.size());
    for (std::size_t s = 0; s < field.places.size(); ++s) {
        sites_.push_back(
            {field.places[s], field.mean[s], field.variance[s], field.own[s], field.cell[s]});
    }
}

/// With weights w that sum to one, and neighbours that share all but their `own` variance,
/// Var(Σ w f) = Σ w variance - Σ w (1 - w) own.
Location Locator::between(Point place, std::span<const int> nearest) const {
    double total = 0;
    double mean = 0;
    double shared = 0;
    double own = 0;
    for (const int s : nearest) {
        const Site& site = sites_[s];
        const double weight = field_.weight(distance(place, site.place));
        total += weight;
        mean += weight * site.mean;
        shared += weight * (site.variance - site.own);
        own += weight * weight * site.own;
    }
    const double scale = 1 / total;
    const double step = std::min(field_.step_variance * scale, field_.spread);
    return {mean * scale, (shared + own * scale) * scale + step, sites_[nearest[0]].cell,
            nearest[0]};
}

std::vector<Location> Locator::locate(Frame& frame) const {
    if (sites_.empty()) return std::vector<Location>(frame.rows());
    std::vector<Location> locations(frame.rows(), {field_.average, 2 * field_.spread, 0, -1});
    const auto flag = [&](int row) {
        frame.status[row].raise(diagnose_place(recipe_, frame.coordinates[row], tree_.bounds()));
    };
    const double reach = field_.reach * field_.reach;
    std::vector<int> rows;
    std::vector<Point> queries;
    rows.reserve(frame.rows());
    queries.reserve(frame.rows());
    for (int i = 0; i < frame.rows(); ++i) {
        const Point place = frame.places[i];
        if (squared_distance(place, tree_.bounds().nearest_to(place)) <= reach) {
            rows.push_back(i);
            queries.push_back(snap(place, field_.grain));
        } else {
            flag(i);
        }
    }
    const std::vector<int> order = tree_.arrange(queries);
    queries = take(queries, order);
    const int k = std::min(field_.neighbours, tree_.size());
    std::vector<int> found(queries.size() * k);
    tree_.nearest(queries, k, found);
    for (std::size_t q = 0; q < queries.size(); ++q) {
        const int row = rows[order[q]];
        const auto nearest = std::span(found).subspan(q * k, k);
        const Site& site = sites_[nearest[0]];
        const double away = squared_distance(queries[q], site.place);
        if (away == 0) {
            locations[row] = {site.mean, site.variance, site.cell, nearest[0]};
        } else if (away <= reach) {
            locations[row] = between(queries[q], nearest);
        } else {
            flag(row);
        }
    }
    return locations;
}

}  // namespace hedonica
