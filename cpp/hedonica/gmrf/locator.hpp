#pragma once

#include "hedonica/design/frame.hpp"
#include "hedonica/geometry/kd_tree.hpp"
#include "hedonica/gmrf/field.hpp"
#include "hedonica/gmrf/field_gaps.hpp"
#include "hedonica/linalg/sparse.hpp"

namespace hedonica::gmrf {

/// The field at one place.
struct Location {
    double mean = 0;
    double variance = 0;
    int cell = 0;
    int site = -1;       ///< the nearest site
    bool exact = false;  ///< whether the place is that site
};

/// Evaluates a fitted field anywhere on the map. At a site that is the site's posterior. Elsewhere
/// it is the prior's conditional distribution of a new site given its neighbours.
class Locator {
public:
    Locator(const Recipe& recipe, const Field& field, Gaps gaps = {});

    /// Returns a location for each row. A row beyond the field's reach gets its average and a
    /// status, and its place is set to NaN. A row with an unusual gap gets a status and more
    /// variance. A rebuilt row is treated as a new site, so that the sale of a demolished house
    /// does not value its replacement.
    [[nodiscard]] std::vector<Location> locate(
        Frame& frame, FunctionRef<bool(int row, int site)> is_rebuilt) const;

private:
    /// Computes the field's weight for each query's nearest sites.
    void compute_weights(std::span<const Point> queries, std::span<const int> nearest,
                         std::span<double> weights) const;
    /// Interpolates the field at a place. Returns false, with `location` unchanged, if the place
    /// has no neighbour. `links` is scratch space.
    bool interpolate(Point place, std::span<const int> nearest, const double* weights,
                     Entries& links, Location& location) const;
    [[nodiscard]] double excess_covariance(const Entries& links) const;
    void link_to_paths(Point place, std::span<const int> nearest, Entries& links) const;

    const Recipe& recipe_;
    const Field& field_;
    Gaps gaps_;
    KdTree tree_;
    Box market_;
    /// For each site: 1, its mean, its shared sd, and its variance that is not shared.
    std::vector<Eigen::Array4d> moments_;
    /// By tour and site: the previous and the next site, or -1.
    std::vector<std::array<int, 2>> path_neighbours_;
};

}  // namespace hedonica::gmrf
