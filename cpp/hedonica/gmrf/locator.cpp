#include "hedonica/gmrf/locator.hpp"

#include <unordered_map>

#include "hedonica/design/places.hpp"
#include "hedonica/geometry/sites.hpp"

namespace hedonica::gmrf {

namespace {

/// With more neighbours than this, the variance of their mean is too small to need correcting.
constexpr int few_neighbours = 24;
/// Queries go in batches, so that their neighbours are used while still in the cache.
constexpr std::size_t queries_at_once = 256;

/// The prior was fitted to the differences between neighbours, and knows little of longer gaps. So
/// the variogram's rise beyond the usual gap is added, up to the variance of an unknown location.
void check_gap(const Field& field, const Curve& variogram, double gap, double usual,
               Location& location, Status& status) {
    if (gap <= usual) return;
    status.raise(Reason::far_away);
    const double rise = variogram.at(std::log(gap)) - variogram.at(std::log(usual));
    location.variance += std::max(0.0, std::min(rise, 2 * field.spread - location.variance));
}

}  // namespace

Locator::Locator(const Recipe& recipe, const Field& field, Gaps gaps)
    : recipe_(recipe), field_(field), gaps_(std::move(gaps)), tree_(field.places) {
    market_ = tree_.bounds();
    for (const Block& block : recipe.blocks) {
        if (!block.is_on_map()) continue;
        market_.include({block.parts[0].knots.front(), block.parts[1].knots.front()});
        market_.include({block.parts[0].knots.back(), block.parts[1].knots.back()});
    }
    moments_.reserve(field.places.size());
    for (std::size_t s = 0; s < field.places.size(); ++s) {
        const double shared = field.shared_sd[s];
        moments_.emplace_back(1, field.mean[s], shared, field.variance[s] - shared * shared);
    }
    const Index n = std::ssize(moments_);
    path_neighbours_.assign(field.paths.size(), {-1, -1});
    for (Index i = 0; i < std::ssize(field.paths); ++i) {
        if (i % n == 0) continue;
        path_neighbours_[i / n * n + field.paths[i]][0] = field.paths[i - 1];
        path_neighbours_[i / n * n + field.paths[i - 1]][1] = field.paths[i];
    }
}

/// Inserts the place into each path next to one of its nearest sites, with the smallest detour.
void Locator::link_to_paths(Point place, std::span<const int> nearest, Entries& links) const {
    const double share =
        static_cast<double>(moments_.size()) / static_cast<double>(path_neighbours_.size());
    for (std::size_t first = 0; first < path_neighbours_.size(); first += moments_.size()) {
        double least = infinity;
        std::array<int, 2> ends{};
        for (const int a : nearest) {
            const double to_a = distance(place, field_.places[a]);
            for (const int b : path_neighbours_[first + a]) {
                const double detour = b < 0 ? to_a
                                            : to_a + distance(place, field_.places[b]) -
                                                  distance(field_.places[a], field_.places[b]);
                if (detour >= least) continue;
                least = detour;
                ends = {a, b};
            }
        }
        for (const int end : ends) {
            if (end >= 0)
                links.emplace_back(end, share * field_.weight(distance(place, field_.places[end])));
        }
    }
    combine(links);
}

/// The product of shared sds overstates the covariance of two sites that are not neighbours of each
/// other; it is scaled down by their implied correlation. Returns the excess over all ordered
/// pairs.
double Locator::excess_covariance(const Entries& links) const {
    double excess = 0;
    for (std::size_t i = 0; i < links.size(); ++i) {
        const int a = links[i].first;
        for (std::size_t j = 0; j < i; ++j) {
            const int b = links[j].first;
            if (squared_distance(field_.places[a], field_.places[b]) <=
                field_.radius * field_.radius)
                continue;
            const double shared = field_.shared_sd[a] * field_.shared_sd[b];
            excess += 2 * shared *
                      (1 - shared / std::sqrt(field_.variance[a] * field_.variance[b] + 1e-300));
        }
    }
    return excess;
}

/// The same as `Field::weight`, written so that it vectorises.
void Locator::compute_weights(std::span<const Point> queries, std::span<const int> nearest,
                              std::span<double> weights) const {
    const std::size_t k = nearest.size() / queries.size();
    for (std::size_t q = 0; q < queries.size(); ++q) {
        for (std::size_t j = q * k; j < (q + 1) * k; ++j) {
            weights[j] = squared_distance(queries[q], field_.places[nearest[j]]);
            Eigen::internal::prefetch(moments_[nearest[j]].data());
        }
    }
    const double unit = field_.unit;
    const double floor = field_.floor;
    for (double& weight : weights.first(nearest.size()))
        weight = unit > 0 ? unit / std::max(std::sqrt(weight), floor) : 1;
}

/// A new site linked to others with weights w has the mean Σ w f / (d + Σ w). The covariance of two
/// of its neighbours is approximated by the product of their shared sds.
inline bool Locator::interpolate(Point place, std::span<const int> nearest, const double* weights,
                                 Entries& links, Location& location) const {
    Eigen::Array4d sums = Eigen::Array4d::Zero();
    const auto link = [&](int s, double weight) {
        sums += Eigen::Array4d(weight, weight, weight, weight * weight) * moments_[s];
    };
    int count = 0;
    double excess = 0;
    if (field_.kind == Spatial::knn) {
        for (const int s : nearest) link(s, *weights++);
    } else if (field_.kind == Spatial::besag) {
        links.clear();
        tree_.within(place, field_.radius, [&](int s) {
            link(s, 1);
            if (++count <= few_neighbours) links.emplace_back(s, 1);
        });
        if (count == 0) return false;
        if (count <= few_neighbours) excess = excess_covariance(links);
    } else {
        links.clear();
        link_to_paths(place, nearest, links);
        for (const auto& [s, weight] : links) link(s, weight);
    }
    const double scale = 1 / (field_.d + sums[0]);
    const double step = std::min(field_.step_variance * scale, field_.spread);
    location.mean = sums[1] * scale;
    location.variance = (sums[2] * sums[2] + (sums[3] - excess)) * scale * scale + step;
    location.site = nearest[0];
    location.cell = field_.cell[nearest[0]];
    location.exact = false;
    return true;
}

std::vector<Location> Locator::locate(Frame& frame,
                                      FunctionRef<bool(int row, int site)> is_rebuilt) const {
    std::vector<Location> locations(frame.rows(), {field_.average, 2 * field_.spread, 0, -1});
    const auto mark_far = [&](int row) {
        frame.status[row].raise(diagnose_place(recipe_, frame.coordinates[row], market_));
        frame.places[row] = {not_a_number, not_a_number};
    };
    if (moments_.empty()) {
        for (int i = 0; i < std::ssize(frame.places); ++i) {
            if (!(market_.distance_to(frame.places[i]) <= market_.diagonal() / 10)) mark_far(i);
        }
        return locations;
    }
    const double squared_reach = field_.reach * field_.reach;
    const double squared_usual_gap = gaps_.empty() ? infinity : std::pow(gaps_.least_spacing, 2);
    std::vector<int> rows;
    std::vector<Point> queries;
    rows.reserve(frame.rows());
    queries.reserve(frame.rows());
    for (int i = 0; i < frame.rows(); ++i) {
        const Point place = frame.places[i];
        if (squared_distance(place, tree_.bounds().nearest_to(place)) <= squared_reach) {
            rows.push_back(i);
            queries.push_back(snap(place, field_.grain));
        } else {
            mark_far(i);
        }
    }
    const std::vector<int> order = tree_.query_order(queries);
    queries = take(queries, order);
    const int k = std::min(field_.neighbours, tree_.size());
    std::vector<int> neighbours(queries_at_once * k);
    std::vector<double> weights(neighbours.size());
    Entries links;
    std::unordered_map<int, double> usual_gaps;  // by site, as many parcels share one
    for (std::size_t q = 0; q < queries.size(); ++q) {
        const std::size_t at = q % queries_at_once * k;
        if (at == 0) {
            const auto next =
                std::span(queries).subspan(q, std::min(queries_at_once, queries.size() - q));
            tree_.nearest(next, k, neighbours);
            compute_weights(next, std::span(neighbours).first(next.size() * k), weights);
        }
        const int row = rows[order[q]];
        const auto nearest = std::span(neighbours).subspan(at, k);
        const int site = nearest[0];
        const double squared_gap = squared_distance(queries[q], field_.places[site]);
        if (squared_gap == 0) {
            locations[row] = {moments_[site][1], field_.variance[site], field_.cell[site], site,
                              true};
            if (!is_rebuilt(row, site)) continue;
            const int skipped = k > 1 ? 1 : 0;
            interpolate(queries[q], nearest.subspan(skipped), &weights[at + skipped], links,
                        locations[row]);
        } else if (squared_gap > squared_reach) {
            mark_far(row);
        } else if (!interpolate(queries[q], nearest, &weights[at], links, locations[row])) {
            frame.status[row].raise(Reason::no_neighbour);
        } else if (squared_gap > squared_usual_gap) {
            double& usual = usual_gaps[site];
            if (usual == 0) usual = gaps_.usual_gap(field_.places, tree_, site);
            check_gap(field_, gaps_.variogram, std::sqrt(squared_gap), usual, locations[row],
                      frame.status[row]);
        }
    }
    return locations;
}

}  // namespace hedonica::gmrf
