#include "hedonica/geometry/sites.hpp"

#include "hedonica/geometry/kd_tree.hpp"

namespace hedonica {

Sites::Sites(std::span<const Point> points) : of_point(points.size()) {
    double extent = trimmed_box(points, 0.01).diagonal();
    if (extent < 1e-6) extent = trimmed_box(points, 0).diagonal();
    floor = extent < 1e-6 ? 5 : std::min(5.0, extent / 1000);
    grain = floor / 50;

    std::vector<std::pair<Point, int>> sorted(points.size());
    for (int i = 0; i < std::ssize(points); ++i) sorted[i] = {snap(points[i], grain), i};
    std::ranges::sort(sorted, [](const auto& a, const auto& b) {
        return a.first.x != b.first.x ? a.first.x < b.first.x : a.first.y < b.first.y;
    });
    for (const auto& [place, i] : sorted) {
        if (places.empty() || places.back() != place) places.push_back(place);
        of_point[i] = static_cast<int>(places.size()) - 1;
    }
    const std::vector<int> order = KdTree(places).order();
    places = take(places, order);
    of_point = take(positions(order), of_point);
}

}  // namespace hedonica
