#pragma once

#include "hedonica/design/sales.hpp"

namespace hedonica::screening {

/// What the sales say of sites that many parcels share: towers, and the points on which a geocoder
/// puts the addresses that it cannot find.
struct SharedSites {
    /// By site, its level in the recipe's `site_factor`. Empty if such sites are like any other.
    std::vector<int> level;

    /// A parcel is like those of shared sites if its variables times `slopes`, plus its levels'
    /// `log_ratios`, come to at least `least_score`. Nineteen in twenty of their sales do, or more.
    std::vector<double> slopes;
    std::vector<std::vector<double>> log_ratios;  ///< by factor and code
    double least_score = 0;

    /// Sites whose prices vary as if they lay all over the map, ascending, and by how much more.
    std::vector<int> fallbacks;
    std::vector<double> fallback_variance;

    [[nodiscard]] double score(const Frame& frame, Index row) const;
    /// Zero for a site that is no fallback.
    [[nodiscard]] double variance_at(int site) const;
};

/// From screened sales whose blanks are filled. If shared sites differ from their neighbours more
/// than others do, adds a random effect for them to the recipe.
SharedSites find_shared_sites(Sales& sales, Workers& workers);

bool is_sound(const SharedSites& shared, const Recipe& recipe, Index sites);

}  // namespace hedonica::screening
