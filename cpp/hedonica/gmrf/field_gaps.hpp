#pragma once

#include "hedonica/base/curve.hpp"
#include "hedonica/geometry/sites.hpp"

namespace hedonica::gmrf {

/// What a fitted field says of a gap, the distance from a parcel to the nearest site.
///
/// Parcels lie among the sales as the sales lie among each other. So a gap is usual up to the
/// nearest site's spacing, which is the distance to the twelfth site from it.
struct Gaps {
    /// The bounds on a spacing. They keep a tight cluster of sales from making the next street far,
    /// and a few stray sales from making the country around them near.
    double least_spacing = 0;
    double most_spacing = 0;
    /// By log distance, the mean squared difference between two sites' means. It never falls.
    Curve variogram;

    [[nodiscard]] bool empty() const { return most_spacing == 0; }

    /// The longest gap that is usual next to a site of the tree.
    [[nodiscard]] double usual_gap(std::span<const Point> places, const KdTree& tree,
                                   int site) const;
};

/// `means` are the field's at the sites.
Gaps learn_gaps(const Sites& sites, std::span<const double> means);

inline bool is_sound(const Gaps& gaps) {
    return gaps.least_spacing >= 0 && gaps.least_spacing <= gaps.most_spacing &&
           is_sound(gaps.variogram);
}

}  // namespace hedonica::gmrf
