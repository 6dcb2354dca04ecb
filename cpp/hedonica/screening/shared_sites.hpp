#pragma once

#include "hedonica/design/sales.hpp"

namespace hedonica::screening {

/// Sites that many parcels share: blocks of flats, and the fallback points on which a geocoder puts
/// the addresses that it cannot find.
struct SharedSites {
    /// By site, its level in the recipe's `site_factor`. Empty if such sites are like any other.
    std::vector<int> level;

    /// A linear classifier: a parcel resembles those at shared sites if its variables times
    /// `slopes`, plus its levels' `log_ratios`, come to at least `least_score`. At least 95% of
    /// their sales do.
    std::vector<double> slopes;
    std::vector<std::vector<double>> log_ratios;  ///< by factor and code
    double least_score = 0;

    /// The fallback sites, in ascending order, and the excess variance of the prices at each.
    std::vector<int> fallbacks;
    std::vector<double> fallback_variance;

    [[nodiscard]] double score(const Frame& frame, Index row) const;
    /// The excess variance at a site, which is zero unless it is a fallback.
    [[nodiscard]] double variance_at(int site) const;
};

/// Takes screened sales whose blanks are filled. If shared sites differ from their neighbours more
/// than other sites do, adds a random effect for them to the recipe.
SharedSites find_shared_sites(Sales& sales, Workers& workers);

bool is_sound(const SharedSites& shared, const Recipe& recipe, Index sites);

}  // namespace hedonica::screening
