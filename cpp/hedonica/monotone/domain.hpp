#pragma once

#include <optional>

#include "hedonica/base/types.hpp"

namespace hedonica::monotone {

enum class Extent : std::uint8_t {
    hull,  ///< the convex hull of the sales, as in equation (4)
    box,   ///< their bounding box, as in section IV
};

/// Where the function must be monotone. A slope is linear in z, so it is least at a sale, or at the
/// corner that its signs point to; the constraints are never listed.
class Domain {
public:
    /// From a row of standardised characteristics for each sale.
    Domain(const Matrix& z, Extent extent);

    /// The z at which slope[0] + Σ slope[1 + k] z[k] is least, if it is below `-tolerance` there.
    [[nodiscard]] std::optional<Vector> worst_point(const Vector& slope, double tolerance) const;

private:
    static constexpr int batch = 32;
    using Batch = Eigen::Array<double, batch, 1>;

    Vector low_, high_;
    /// The sales in batches, a column for each characteristic of each, roughly the farthest from
    /// the mean first. A search stops where the rest are too near the mean to have a lower slope.
    Eigen::Array<double, batch, Eigen::Dynamic> batches_;
    std::vector<double> max_radius_;  ///< over each batch and those after it
};

}  // namespace hedonica::monotone
