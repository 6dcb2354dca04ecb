#include "hedonica/hedonic/parcel_facts.hpp"

#include "hedonica/base/statistics.hpp"

namespace hedonica::hedonic {

namespace {

/// The latest year in which the house sold can have been built. That is the year before the sale,
/// unless the sale's own record gives a later one.
std::int16_t latest_year(const Sales& sales, int sale) {
    const double recorded = year_built(sales.recipe, sales.recipe.year_built, sales.frame, sale);
    const int before = sales.frame.months[sale] / 12 - 1;
    // A recorded year of building may be wrong by one.
    return static_cast<std::int16_t>(recorded >= before && is_year(recorded) ? recorded + 1
                                                                             : before);
}

/// Whether houses sold in their year of building fetch under 60% of those a few years old. The
/// model then prices a new house as the lots that they mostly were.
bool new_houses_sell_as_lots(const Sales& sales) {
    constexpr std::size_t fewest = 10;
    std::vector<double> fresh;
    std::vector<double> recent;
    for (int sale = 0; sale < sales.size(); ++sale) {
        const int year = sales.frame.months[sale] / 12;
        const double age =
            year - year_built(sales.recipe, sales.recipe.year_built, sales.frame, sale);
        if (age >= 0 && age <= 5) (age == 0 ? fresh : recent).push_back(sales.prices[sale]);
    }
    return std::min(fresh.size(), recent.size()) >= fewest && median(fresh) < 0.6 * median(recent);
}

}  // namespace

ParcelFacts learn_parcel_facts(const Sales& sales, const screening::SharedSites& shared,
                               const gmrf::Residuals& residuals, const Predictor& fitted) {
    const gmrf::Field& field = fitted.field;
    ParcelFacts facts;
    if (sales.recipe.screening == Screening::none) return facts;
    facts.shared = shared;
    if (!shared.fallbacks.empty()) {
        // Screening measured the excess in logs, and over the errors of its rougher model.
        const double unit = sales.recipe.log_price ? 1 : std::pow(fitted.mean_response, 2);
        const double rougher = unit * std::pow(median(sales.pilot_sd), 2) - fitted.noise_variance -
                               fitted.parcels.unsold_variance;
        for (double& more : facts.shared.fallback_variance)
            more = unit * more + std::max(rougher, 0.0);
    }
    const bool has_years = sales.recipe.year_built >= 0;
    if (has_years) facts.site_year.resize(field.places.size());
    for (int p = 0; p < sales.parcels.size(); ++p) {
        std::int16_t year = 0;
        for (const int sale : sales.parcels[p]) {
            if (has_years) year = std::max(year, latest_year(sales, sale));
            if (facts.site_year.empty()) continue;
            auto& latest = facts.site_year[sales.sites.of_point[sale]];
            latest = std::max(latest, year);
        }
        if (!has_own_effect(sales, residuals, p)) continue;
        if (has_years) facts.parcel_year.push_back(year);
        if (!field.places.empty())
            facts.parcel_site.push_back(sales.sites.of_point[sales.parcels[p][0]]);
    }
    facts.several_buildings = sales.several_buildings;
    facts.lots_sold = std::ranges::any_of(sales.exclusions, [](const Exclusion& exclusion) {
        return exclusion.status.reason == Reason::before_building;
    });
    facts.new_lots = has_years && new_houses_sell_as_lots(sales);
    return facts;
}

}  // namespace hedonica::hedonic
