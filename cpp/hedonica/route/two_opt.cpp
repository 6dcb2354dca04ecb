#include <optional>

#include "hedonica/route/improvement.hpp"
#include "hedonica/route/tour.hpp"

namespace hedonica::route {

namespace {

/// The best exchange that gives city a a shorter edge. Every exchange that gains does so for one
/// of its four cities.
std::optional<Flip> best_exchange(const Distinct& cities, const Candidates& candidates,
                                  const Tour& tour, int a) {
    const auto length = [&](int from, int to) {
        return distance(cities.places[from], cities.places[to]);
    };
    double best = 1e-12 * candidates.unit();
    std::optional<Flip> found;
    for (const int direction : {1, -1}) {
        const int b = tour.beside(a, direction);
        const double old = length(a, b);
        const auto consider = [&](int c) {
            if (c < 0 || c == a || length(a, c) >= old) return;
            const int d = tour.beside(c, direction);
            const double gain = old + length(c, d) - length(a, c) - length(b, d);
            if (gain <= best) return;
            best = gain;
            found = {a, b, c, d};
        };
        const auto near = candidates.of(a).first(Candidates::nearest);
        if (old <= near.back().length * candidates.unit()) {
            for (const auto edge : near) consider(edge.city);
        } else {
            cities.tree.within(cities.places[a], old, consider);
        }
    }
    return found;
}

}  // namespace

std::vector<int> two_opt(const Distinct& cities, const Candidates& candidates,
                         const std::vector<int>& order, Workers& workers) {
    Tour tour(order);
    // A reversal also changes which exchanges are open to cities whose edges stay, hence rounds.
    for (bool changed = true; changed;) {
        changed = false;
        for (Agenda agenda(tour.size()); !agenda.empty();) {
            const int city = agenda.take();
            if (city % 256 == 0) workers.checkpoint();
            if (const auto flip = best_exchange(cities, candidates, tour, city)) {
                tour.apply(*flip);
                agenda.add(*flip);
                changed = true;
            }
        }
    }
    return tour.order();
}

}  // namespace hedonica::route
