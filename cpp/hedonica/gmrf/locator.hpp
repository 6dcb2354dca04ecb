#pragma once

#include "hedonica/design/frame.hpp"
#include "hedonica/geometry/kd_tree.hpp"
#include "hedonica/gmrf/field.hpp"
#include "hedonica/linalg/sparse.hpp"

namespace hedonica::gmrf {

/// The field at one place.
struct Location {
    double mean = 0;
    double variance = 0;
    int cell = 0;
    int site = -1;       ///< the nearest
    bool exact = false;  ///< whether the place is that site
};

/// Reads a fitted field anywhere on the map: at a site its own posterior, and elsewhere what the
/// prior says of a new site given its neighbours.
class Locator {
public:
    Locator(const Recipe& recipe, const Field& field);

    /// One location for each row. A row out of the sites' reach gets the average and a status,
    /// and loses its place. So that a house that is gone says nothing of the one that replaced it,
    /// a row that is rebuilt gets a status, and is placed like a new site among its neighbours.
    [[nodiscard]] std::vector<Location> locate(
        Frame& frame, FunctionRef<bool(int row, int site)> is_rebuilt) const;

private:
    /// The field's weight on each of some queries' nearest sites.
    void weigh(std::span<const Point> queries, std::span<const int> nearest,
               std::span<double> weights) const;
    /// Returns false, and leaves `found` alone, if the place has no neighbour. `tied` is work
    /// space.
    bool between(Point place, std::span<const int> nearest, const double* weights, Entries& tied,
                 Location& found) const;
    [[nodiscard]] double overstated(const Entries& tied) const;
    void tie_to_paths(Point place, std::span<const int> nearest, Entries& tied) const;

    const Recipe& recipe_;
    const Field& field_;
    KdTree tree_;
    Box market_;
    /// By site: one, its mean, its shared sd, and the rest of its variance.
    std::vector<Eigen::Array4d> terms_;
    std::vector<std::array<int, 2>> beside_;  ///< by tour and site: those before and after, or -1
};

}  // namespace hedonica::gmrf
