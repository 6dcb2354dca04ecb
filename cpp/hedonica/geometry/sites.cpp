#include "hedonica/geometry/sites.hpp"

namespace hedonica {

Distinct::Distinct(std::span<const Point> points, Workers* workers) : of_point(points.size()) {
    std::vector<std::pair<Point, int>> sorted(points.size());
    for (int i = 0; i < std::ssize(points); ++i) sorted[i] = {points[i], i};
    const auto before = [](const auto& a, const auto& b) {
        return a.first.x != b.first.x ? a.first.x < b.first.x : a.first.y < b.first.y;
    };
    const std::array bounds{sorted.begin(), sorted.begin() + std::ssize(sorted) / 2, sorted.end()};
    Workers single_thread;
    (workers != nullptr ? *workers : single_thread).each(2, [&](Index half) {
        std::sort(bounds[half], bounds[half + 1], before);
    });
    std::inplace_merge(bounds[0], bounds[1], bounds[2], before);
    for (const auto& [place, i] : sorted) {
        if (places.empty() || places.back() != place) places.push_back(place);
        of_point[i] = static_cast<int>(places.size()) - 1;
    }
    tree = KdTree(places, workers);
    const std::vector<int> order = tree.renumber();
    places = take(places, order);
    of_point = take(positions(order), of_point);
}

Sites::Sites(std::span<const Point> points, Workers& workers) {
    double extent = trimmed_box(points, 0.01).diagonal();
    if (extent < 1e-6) extent = trimmed_box(points, 0).diagonal();
    floor = extent < 1e-6 ? 5 : std::min(5.0, extent / 1000);
    grain = floor / 50;
    std::vector<Point> snapped(points.size());
    std::ranges::transform(points, snapped.begin(), [&](Point p) { return snap(p, grain); });
    Distinct::operator=(Distinct(snapped, &workers));
}

}  // namespace hedonica
