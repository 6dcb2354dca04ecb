#include "hedonica/gmrf/locator.hpp"

#include "hedonica/design/places.hpp"
#include "hedonica/geometry/sites.hpp"

namespace hedonica::gmrf {

namespace {

/// With more neighbours than this, their mean is so well known that pairs do not matter.
constexpr int few_neighbours = 24;
/// Their neighbours are used while they are still in the cache.
constexpr std::size_t queries_at_once = 256;

}  // namespace

Locator::Locator(const Recipe& recipe, const Field& field)
    : recipe_(recipe), field_(field), tree_(field.places) {
    market_ = tree_.bounds();
    for (const Block& block : recipe.blocks) {
        if (!block.is_on_map()) continue;
        market_.include({block.parts[0].knots.front(), block.parts[1].knots.front()});
        market_.include({block.parts[0].knots.back(), block.parts[1].knots.back()});
    }
    terms_.reserve(field.places.size());
    for (std::size_t s = 0; s < field.places.size(); ++s) {
        const double shared = field.shared_sd[s];
        terms_.emplace_back(1, field.mean[s], shared, field.variance[s] - shared * shared);
    }
    const Index n = std::ssize(terms_);
    beside_.assign(field.paths.size(), {-1, -1});
    for (Index i = 0; i < std::ssize(field.paths); ++i) {
        if (i % n == 0) continue;
        beside_[i / n * n + field.paths[i]][0] = field.paths[i - 1];
        beside_[i / n * n + field.paths[i - 1]][1] = field.paths[i];
    }
}

/// The place joins each path where that lengthens it least, next to one of the nearest sites.
void Locator::tie_to_paths(Point place, std::span<const int> nearest, Entries& tied) const {
    const double share = static_cast<double>(terms_.size()) / static_cast<double>(beside_.size());
    for (std::size_t first = 0; first < beside_.size(); first += terms_.size()) {
        double least = infinity;
        std::array<int, 2> ends{};
        for (const int a : nearest) {
            const double to_a = distance(place, field_.places[a]);
            for (const int b : beside_[first + a]) {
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
                tied.emplace_back(end, share * field_.weight(distance(place, field_.places[end])));
        }
    }
    combine(tied);
}

/// Two neighbours that are not each other's share less, by about their correlation with those in
/// between. Returns the covariance that this takes away, over all ordered pairs.
double Locator::overstated(const Entries& tied) const {
    double excess = 0;
    for (std::size_t i = 0; i < tied.size(); ++i) {
        const int a = tied[i].first;
        for (std::size_t j = 0; j < i; ++j) {
            const int b = tied[j].first;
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

/// As `Field::weight`, in vector instructions.
void Locator::weigh(std::span<const Point> queries, std::span<const int> nearest,
                    std::span<double> weights) const {
    const std::size_t k = nearest.size() / queries.size();
    for (std::size_t q = 0; q < queries.size(); ++q) {
        for (std::size_t j = q * k; j < (q + 1) * k; ++j) {
            weights[j] = squared_distance(queries[q], field_.places[nearest[j]]);
            Eigen::internal::prefetch(terms_[nearest[j]].data());
        }
    }
    const double unit = field_.unit;
    const double floor = field_.floor;
    for (double& weight : weights.first(nearest.size()))
        weight = unit > 0 ? unit / std::max(std::sqrt(weight), floor) : 1;
}

/// A new site tied to others with weights w has the mean Σ w f / (d + Σ w). The covariance of two
/// of its neighbours is taken as the product of their shared sds.
inline bool Locator::between(Point place, std::span<const int> nearest, const double* weights,
                             Entries& tied, Location& found) const {
    Eigen::Array4d sums = Eigen::Array4d::Zero();
    const auto tie = [&](int s, double weight) {
        sums += Eigen::Array4d(weight, weight, weight, weight * weight) * terms_[s];
    };
    int tallied = 0;
    double excess = 0;
    if (field_.kind == Spatial::knn) {
        for (const int s : nearest) tie(s, *weights++);
    } else if (field_.kind == Spatial::besag) {
        tied.clear();
        tree_.within(place, field_.radius, [&](int s) {
            tie(s, 1);
            if (++tallied <= few_neighbours) tied.emplace_back(s, 1);
        });
        if (tallied == 0) return false;
        if (tallied <= few_neighbours) excess = overstated(tied);
    } else {
        tied.clear();
        tie_to_paths(place, nearest, tied);
        for (const auto& [s, weight] : tied) tie(s, weight);
    }
    const double scale = 1 / (field_.d + sums[0]);
    const double step = std::min(field_.step_variance * scale, field_.spread);
    found.mean = sums[1] * scale;
    found.variance = (sums[2] * sums[2] + (sums[3] - excess)) * scale * scale + step;
    found.site = nearest[0];
    found.cell = field_.cell[nearest[0]];
    found.exact = false;
    return true;
}

std::vector<Location> Locator::locate(Frame& frame,
                                      FunctionRef<bool(int row, int site)> is_rebuilt) const {
    std::vector<Location> locations(frame.rows(), {field_.average, 2 * field_.spread, 0, -1});
    const auto flag = [&](int row) {
        frame.status[row].raise(diagnose_place(recipe_, frame.coordinates[row], market_));
        frame.places[row] = {not_a_number, not_a_number};
    };
    if (terms_.empty()) {
        for (int i = 0; i < std::ssize(frame.places); ++i) {
            if (!(market_.distance_to(frame.places[i]) <= market_.diagonal() / 10)) flag(i);
        }
        return locations;
    }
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
    std::vector<int> found(queries_at_once * k);
    std::vector<double> weights(found.size());
    Entries tied;
    for (std::size_t q = 0; q < queries.size(); ++q) {
        const std::size_t at = q % queries_at_once * k;
        if (at == 0) {
            const auto next =
                std::span(queries).subspan(q, std::min(queries_at_once, queries.size() - q));
            tree_.nearest(next, k, found);
            weigh(next, std::span(found).first(next.size() * k), weights);
        }
        const int row = rows[order[q]];
        const auto nearest = std::span(found).subspan(at, k);
        const int site = nearest[0];
        const double away = squared_distance(queries[q], field_.places[site]);
        if (away == 0) {
            locations[row] = {terms_[site][1], field_.variance[site], field_.cell[site], site,
                              true};
            if (!is_rebuilt(row, site)) continue;
            frame.status[row].raise(Reason::rebuilt);
            const int skipped = k > 1 ? 1 : 0;
            between(queries[q], nearest.subspan(skipped), &weights[at + skipped], tied,
                    locations[row]);
        } else if (away > reach) {
            flag(row);
        } else if (!between(queries[q], nearest, &weights[at], tied, locations[row])) {
            frame.status[row].raise(Reason::no_neighbour);
        }
    }
    return locations;
}

}  // namespace hedonica::gmrf
