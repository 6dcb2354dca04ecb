#include "hedonica/gmrf/doubts.hpp"

namespace hedonica::gmrf {

namespace {

/// A house built in the year of a sale may be the one sold only if the sale says so.
std::int16_t latest_year(const Sales& sales, int sale) {
    const double recorded = year_built(sales.recipe, sales.recipe.year_built, sales.frame, sale);
    const int before = sales.frame.months[sale] / 12 - 1;
    // A record may be a year out.
    return static_cast<std::int16_t>(recorded >= before && is_year(recorded) ? recorded + 1
                                                                             : before);
}

}  // namespace

Doubts doubts_of(const Sales& sales, const Residuals& residuals, const Field& field) {
    Doubts doubts;
    if (sales.recipe.screening == Screening::none) return doubts;
    const bool has_years = sales.recipe.year_built >= 0;
    if (has_years) doubts.site_year.resize(field.places.size());
    for (int p = 0; p < sales.parcels.size(); ++p) {
        std::int16_t year = 0;
        for (const int sale : sales.parcels[p]) {
            if (has_years) year = std::max(year, latest_year(sales, sale));
            if (doubts.site_year.empty()) continue;
            auto& own = doubts.site_year[sales.sites.of_point[sale]];
            own = std::max(own, year);
        }
        if (!has_own_effect(sales, residuals, p)) continue;
        if (has_years) doubts.parcel_year.push_back(year);
        if (!field.places.empty())
            doubts.parcel_site.push_back(sales.sites.of_point[sales.parcels[p][0]]);
    }
    doubts.several_buildings = sales.several_buildings;
    doubts.lots_sold = std::ranges::any_of(sales.exclusions, [](const Exclusion& own) {
        return own.status.reason == Reason::before_building;
    });
    return doubts;
}

}  // namespace hedonica::gmrf
