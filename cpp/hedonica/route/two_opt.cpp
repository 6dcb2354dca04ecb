#include <optional>

#include "hedonica/route/improvement.hpp"
#include "hedonica/route/tour.hpp"

namespace hedonica::route {

namespace {

/// The best 2-opt exchange that gives city a a shorter edge. Every improving exchange does that for
/// one of its four cities.
std::optional<Flip> best_exchange(const Distinct& cities, const Candidates& candidates,
                                  const Tour& tour, int a) {
    const auto length = [&](int from, int to) {
        return distance(cities.places[from], cities.places[to]);
    };
    double best = 1e-12 * candidates.unit();
    std::optional<Flip> best_flip;
    for (const int direction : {1, -1}) {
        const int b = tour.beside(a, direction);
        const double old = length(a, b);
        const auto consider = [&](int c) {
            if (c < 0 || c == a || length(a, c) >= old) return;
            const int d = tour.beside(c, direction);
            const double gain = old + length(c, d) - length(a, c) - length(b, d);
            if (gain <= best) return;
            best = gain;
            best_flip = {a, b, c, d};
        };
        const auto near = candidates.of(a).first(Candidates::nearest);
        if (old <= near.back().length * candidates.unit()) {
            for (const auto edge : near) consider(edge.city);
        } else {
            cities.tree.within(cities.places[a], old, consider);
        }
    }
    return best_flip;
}

}  // namespace

std::vector<int> two_opt(const Distinct& cities, const Candidates& candidates,
                         const std::vector<int>& order, Workers& workers) {
    Tour tour(order);
    // A reversal also changes the exchanges open to cities whose edges did not change, so whole
    // passes repeat until one finds nothing.
    for (bool changed = true; changed;) {
        changed = false;
        for (ActiveQueue active(tour.size()); !active.empty();) {
            const int city = active.take();
            if (city % 256 == 0) workers.checkpoint();
            if (const auto flip = best_exchange(cities, candidates, tour, city)) {
                tour.apply(*flip);
                active.add(*flip);
                changed = true;
            }
        }
    }
    return tour.order();
}

}  // namespace hedonica::route
