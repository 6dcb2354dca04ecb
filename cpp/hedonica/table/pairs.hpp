#pragma once

#include <span>

#include "hedonica/base/point.hpp"
#include "hedonica/table/column.hpp"

/// Cells that hold both coordinates of a place.
namespace hedonica {

struct Pair {
    Point written;  ///< in the cell's order
    /// A geometry has east first. The order of a plain pair is up to its column.
    bool is_geometry = false;
};

/// Reads two numbers, as in "-34.6,-58.4" or "(-34,6; -58,4)", or a geometry as WKT, GeoJSON or
/// WKB, which may be in hexadecimal. A polygon stands for the middle of its first ring's bounding
/// box.
std::optional<Pair> parse_pair(std::string_view cell);

/// Reads the rows from `begin` on as east and north, NaN where a cell is missing or holds no pair.
/// Returns the positions in `places` of the latter.
std::vector<int> read_pairs(const Column& column, Index begin, bool north_first,
                            std::span<Point> places);

/// Plain pairs of degrees have the latitude first, unless more of them can only have it second.
bool has_latitude_first(const Column& column, Index rows);

}  // namespace hedonica
