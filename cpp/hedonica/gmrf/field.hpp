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
    double floor = 0;          ///< shorter distances count as this
    double unit = 0;           ///< the distance that has weight one; 0 if all weights are one
    double radius = 0;         ///< within which sites are neighbours in a Besag field
    double d = 0;              ///< what a Besag field adds to its precision's diagonal
    std::vector<int> paths;    ///< a walk's sites in order, one tour after another
    double grain = 0;          ///< the side of the grid that places are snapped to
    double step_variance = 0;  ///< a site's, given neighbours whose weights sum to one

    double reach = 0;    ///< beyond this distance from every site, the location is unknown
    double average = 0;  ///< the field's mean at an unknown location
    double spread = 0;   ///< the field's variance at an unknown location

    std::vector<Point> places;
    std::vector<double> mean;
    std::vector<double> variance;   ///< given g
    std::vector<double> shared_sd;  ///< the sd of the component shared with neighbouring sites
    std::vector<int> cell;          ///< the group of nearby sites that share a regression on g

    [[nodiscard]] double weight(double metres) const {
        return unit > 0 ? unit / std::max(metres, floor) : 1;
    }
};

/// Whether all sizes agree and all positions are in range, in a field read from a file.
bool is_sound(const Field& field, const Recipe& recipe, Index cells);

}  // namespace hedonica::gmrf
