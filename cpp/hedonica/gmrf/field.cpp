#include "hedonica/gmrf/field.hpp"

#include "hedonica/base/checks.hpp"
#include "hedonica/geometry/kd_tree.hpp"

namespace hedonica::gmrf {

bool is_sound(const Field& field, const Recipe& recipe, Index cells) {
    if (field.kind == Spatial::none) return field.places.empty() && field.paths.empty();
    const auto on_map = [](Point p) { return std::abs(p.x) < 1e15 && std::abs(p.y) < 1e15; };
    const Index sites = std::ssize(field.places);
    const bool has_whole_tours =
        sites > 1 && !field.paths.empty() && field.paths.size() % sites == 0;
    return field.kind <= Spatial::walk &&
           (field.kind == Spatial::walk ? has_whole_tours : field.paths.empty()) &&
           all_below(field.paths, sites) && recipe.coordinates != Coordinates::none &&
           !field.places.empty() && field.neighbours >= 1 &&
           field.neighbours <= KdTree::max_neighbours && field.grain > 0 && field.reach < 1e15 &&
           all_sized(std::ssize(field.places), field.mean, field.variance, field.shared_sd,
                     field.cell) &&
           all_below(field.cell, cells) && std::ranges::all_of(field.places, on_map);
}

}  // namespace hedonica::gmrf
