#pragma once

#include "hedonica/base/point.hpp"
#include "hedonica/design/recipe.hpp"
#include "hedonica/gmrf/options.hpp"

namespace hedonica::gmrf {

/// A fitted spatial field: its prior's settings, and its posterior at each site. Variances are
/// given g, the unknowns of the dense tail.
struct Field {
    Spatial kind = Spatial::none;
    int neighbours = 0;
    double floor = 0;        ///< shorter distances count as this
    double unit = 0;         ///< the distance at which a neighbour has weight one; 0 if all have
    double radius = 0;       ///< of a Besag field's neighbours
    double d = 0;            ///< what it adds to their weight
    std::vector<int> paths;  ///< a walk's sites in order, tour after tour
    double grain = 0;
    double step_variance = 0;  ///< of a site, given neighbours whose weights sum to one

    double reach = 0;    ///< beyond this distance from every site, the location is unknown
    double average = 0;  ///< and has this mean
    double spread = 0;   ///< and this variance

    std::vector<Point> places;
    std::vector<double> mean;
    std::vector<double> variance;   ///< given g
    std::vector<double> shared_sd;  ///< of the part of it that a site shares with its neighbours
    std::vector<int> cell;

    [[nodiscard]] double weight(double metres) const {
        return unit > 0 ? unit / std::max(metres, floor) : 1;
    }
};

/// Whether all sizes agree and all positions are in range, in a field read from a file.
bool is_sound(const Field& field, const Recipe& recipe, Index cells);

}  // namespace hedonica::gmrf
