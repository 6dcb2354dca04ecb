#pragma once

#include "hedonica/geometry/sites.hpp"

namespace hedonica::route {

/// A changing subset of the cities, searched through their k-d tree. Each member has a non-negative
/// reach for use in search bounds, and each node stores the greatest reach under it.
class Subset {
public:
    Subset(const Distinct& cities, bool full)
        : cities_(cities),
          reach_(cities.places.size(), full ? 0 : absent),
          leaf_(cities.places.size()),
          greatest_(2 * Index{cities.tree.leaves()}, full ? 0 : absent) {
        for (int leaf = cities.tree.leaves(); leaf < std::ssize(greatest_); ++leaf) {
            for (const int city : cities.tree.members(leaf)) leaf_[city] = leaf;
        }
    }

    [[nodiscard]] bool contains(int city) const { return reach_[city] != absent; }
    void remove(int city) { set(city, absent); }

    /// Adds a city, or changes its reach.
    void set(int city, double reach = 0) {
        reach_[city] = reach;
        double most = absent;
        for (const int other : cities_.tree.members(leaf_[city]))
            most = std::max(most, reach_[other]);
        for (int node = leaf_[city]; node > 0 && greatest_[node] != most; node /= 2) {
            greatest_[node] = most;
            most = std::max(most, greatest_[node ^ 1]);
        }
    }

    struct Match {
        double cost = infinity;
        int city = -1;
    };

    /// The member of least cost(city, place). No member in a box may cost less than
    /// bound(box, greatest reach in it). Members near `focus` are tried first.
    template <class Bound, class Cost>
    [[nodiscard]] Match cheapest(Point focus, const Bound& bound, const Cost& cost) const {
        Match best;
        const auto enter = [&](int node) {
            return greatest_[node] != absent &&
                   bound(cities_.tree.box(node), greatest_[node]) < best.cost;
        };
        cities_.tree.explore(focus, enter, [&](int city, Point place) {
            if (!contains(city)) return;
            if (const double city_cost = cost(city, place); city_cost < best.cost)
                best = {city_cost, city};
        });
        return best;
    }

    /// The cost is the squared distance.
    [[nodiscard]] Match nearest(int city) const {
        const Point p = cities_.places[city];
        return cheapest(
            p, [&](const Box& box, double) { return squared_distance(p, box.nearest_to(p)); },
            [&](int, Point other) { return squared_distance(p, other); });
    }

private:
    static constexpr double absent = -1;

    const Distinct& cities_;
    std::vector<double> reach_;
    std::vector<int> leaf_;
    std::vector<double> greatest_;
};

}  // namespace hedonica::route
