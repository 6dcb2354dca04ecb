#include <queue>

#include "hedonica/base/random.hpp"
#include "hedonica/route/construction.hpp"
#include "hedonica/route/subset.hpp"

namespace hedonica::route {

namespace {

/// A tour under construction. A member's reach in the `Subset` is the length of its longer edge.
class PartialTour {
public:
    PartialTour(const Distinct& cities, int start, Workers& workers)
        : places_(cities.places),
          workers_(workers),
          members_(cities, false),
          next_(places_.size(), start),
          previous_(next_),
          lengths_(places_.size()),
          start_(start) {
        members_.set(start);
    }

    [[nodiscard]] const Subset& members() const { return members_; }
    [[nodiscard]] int next(int city) const { return next_[city]; }

    /// How much longer the tour gets with `p` after a city.
    [[nodiscard]] double detour(int after, Point p) const {
        return distance(places_[after], p) + distance(p, places_[next_[after]]) - lengths_[after];
    }

    void insert_after(int after, int city) {
        if (city % 64 == 0) workers_.checkpoint();
        const int before = std::exchange(next_[after], city);
        next_[city] = before;
        previous_[city] = after;
        previous_[before] = city;
        for (const int from : {after, city})
            lengths_[from] = distance(places_[from], places_[next_[from]]);
        for (const int end : {after, city, before})
            members_.set(end, std::max(lengths_[end], lengths_[previous_[end]]));
    }

    /// An edge costs at least twice the distance to its nearer end, less its length.
    void insert(int city) {
        const Point p = places_[city];
        const auto bound = [&](const Box& box, double reach) {
            return 2 * box.distance_to(p) - reach;
        };
        const auto cost = [&](int end, Point) {
            return std::min(detour(end, p), detour(previous_[end], p));
        };
        const int end = members_.cheapest(p, bound, cost).city;
        insert_after(detour(end, p) <= detour(previous_[end], p) ? end : previous_[end], city);
    }

    [[nodiscard]] std::vector<int> order() const {
        std::vector<int> cities{start_};
        while (next_[cities.back()] != start_) cities.push_back(next_[cities.back()]);
        return cities;
    }

private:
    const std::vector<Point>& places_;
    Workers& workers_;
    Subset members_;
    std::vector<int> next_;
    std::vector<int> previous_;
    std::vector<double> lengths_;  ///< of the edge to the next city
    int start_;
};

/// A candidate insertion. Costs go stale as the tour grows, and are rechecked lazily at the top of
/// the queue.
struct Insertion {
    double cost;
    int city;
    int from = -1;
    int to = -1;
    auto operator<=>(const Insertion&) const = default;
};
using InsertionQueue = std::priority_queue<Insertion, std::vector<Insertion>, std::greater<>>;

Insertion pop(InsertionQueue& queue) {
    const Insertion top = queue.top();
    queue.pop();
    return top;
}

}  // namespace

std::vector<int> nearest_insertion(const Distinct& cities, int start, Workers& workers) {
    PartialTour tour(cities, start, workers);
    Subset outside(cities, true);
    outside.remove(start);
    InsertionQueue queue;
    const auto enqueue = [&](int from) {
        if (const auto [cost, city] = outside.nearest(from); city >= 0)
            queue.push({cost, city, from});
    };
    for (enqueue(start); !queue.empty();) {
        const Insertion top = pop(queue);
        if (outside.contains(top.city)) {
            outside.remove(top.city);
            tour.insert(top.city);
            enqueue(top.city);
        }
        enqueue(top.from);
    }
    return tour.order();
}

std::vector<int> farthest_insertion(const Distinct& cities, int start, Workers& workers) {
    PartialTour tour(cities, start, workers);
    InsertionQueue queue;
    for (int city = 0; city < std::ssize(cities.places); ++city) {
        if (city != start) queue.push({-infinity, city});
    }
    for (Index pops = 0; !queue.empty(); ++pops) {
        if (pops % 1024 == 0) workers.checkpoint();
        const Insertion top = pop(queue);
        const double cost = -tour.members().nearest(top.city).cost;
        if (cost == top.cost) {
            tour.insert(top.city);
        } else {
            queue.push({cost, top.city});
        }
    }
    return tour.order();
}

std::vector<int> cheapest_insertion(const Distinct& cities, int start, Workers& workers) {
    PartialTour tour(cities, start, workers);
    Subset outside(cities, true);
    outside.remove(start);
    InsertionQueue queue;
    const auto enqueue = [&](int from) {
        const Point a = cities.places[from];
        const Point b = cities.places[tour.next(from)];
        const double length = distance(a, b);
        const auto bound = [&](const Box& box, double) {
            return box.distance_to(a) + box.distance_to(b) - length;
        };
        const auto [cost, city] =
            outside.cheapest(a, bound, [&](int, Point p) { return tour.detour(from, p); });
        if (city >= 0) queue.push({cost, city, from, tour.next(from)});
    };
    for (enqueue(start); !queue.empty();) {
        const Insertion top = pop(queue);
        if (tour.next(top.from) != top.to) continue;
        if (outside.contains(top.city)) {
            outside.remove(top.city);
            tour.insert_after(top.from, top.city);
            enqueue(top.city);
        }
        enqueue(top.from);
    }
    return tour.order();
}

std::vector<int> arbitrary_insertion(const Distinct& cities, std::uint64_t seed, Workers& workers) {
    std::vector<int> order = sequence(std::ssize(cities.places));
    Random(seed).shuffle(order);
    PartialTour tour(cities, order[0], workers);
    for (const int city : std::span(order).subspan(1)) tour.insert(city);
    return tour.order();
}

}  // namespace hedonica::route
