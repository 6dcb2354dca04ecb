#include "hedonica/route/candidates.hpp"

#include "hedonica/geometry/neighbours.hpp"

namespace hedonica::route {

namespace {

/// Each quadrant takes one of the half-axes, so that points in a row or column are spread out.
int quadrant(Point from, Point to) {
    if (to.x > from.x && to.y >= from.y) return 0;
    if (to.x <= from.x && to.y > from.y) return 1;
    return to.x < from.x && to.y <= from.y ? 2 : 3;
}

int nearest_in_quadrant(const KdTree& tree, Point from, int wanted) {
    double least = infinity;
    int best = -1;
    const auto enter = [&](int node) {
        const Box& box = tree.box(node);
        const Point corner{wanted == 0 || wanted == 3 ? box.high.x : box.low.x,
                           wanted < 2 ? box.high.y : box.low.y};
        return quadrant(from, corner) == wanted &&
               squared_distance(from, box.nearest_to(from)) < least;
    };
    tree.explore(from, enter, [&](int city, Point place) {
        if (squared_distance(from, place) >= least || place == from ||
            quadrant(from, place) != wanted)
            return;
        least = squared_distance(from, place);
        best = city;
    });
    return best;
}

}  // namespace

Candidates::Candidates(const Distinct& cities, Workers& workers)
    : unit_(std::max(cities.tree.bounds().diagonal(), 1e-300)),
      edges_(cities.places.size() * width) {
    const Groups near =
        nearest_others(cities.places, cities.tree, KdTree::max_neighbours - 1, workers);
    workers.ranges(near.size(), 4096, [&](Index begin, Index end) {
        for (Index city = begin; city < end; ++city) {
            const Point from = cities.places[city];
            Edge* const list = &edges_[city * width];
            int count = 0;
            std::array<bool, 4> covered{};
            const auto add = [&](int other) {
                covered[quadrant(from, cities.places[other])] = true;
                list[count++] = {other,
                                 static_cast<float>(distance(from, cities.places[other]) / unit_)};
            };
            for (const int other : near[city]) {
                if (count < nearest || !covered[quadrant(from, cities.places[other])]) add(other);
            }
            for (int wanted = 0; wanted < 4; ++wanted) {
                const int other =
                    covered[wanted] ? -1 : nearest_in_quadrant(cities.tree, from, wanted);
                if (other >= 0) add(other);
            }
            std::ranges::sort(list, list + count, {},
                              [](Edge edge) { return std::pair(edge.length, edge.city); });
        }
    });
}

}  // namespace hedonica::route
