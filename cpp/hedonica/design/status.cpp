#include "hedonica/design/status.hpp"

namespace hedonica {

std::string describe(Status status, const Recipe& recipe) {
    const auto column = [&] { return recipe.columns[status.subject]; };
    const auto factor = [&] {
        const Factor& named = recipe.factors[status.subject];
        return named.column >= 0 ? recipe.columns[named.column] : named.label;
    };
    switch (status.reason) {
        case Reason::ok: break;
        case Reason::wide_interval: return "interval too wide to use";
        case Reason::out_of_range: return "extrapolated " + recipe.variables[status.subject].label;
        case Reason::far_in_time: return "date far from the sales";
        case Reason::thin_level: return "category of one parcel in " + factor();
        case Reason::new_level: return "unseen category in " + factor();
        case Reason::new_cell: return "unseen category in " + recipe.blocks[status.subject].label;
        case Reason::no_place:
        case Reason::imputed: return "imputed " + column();
        case Reason::unusual: return "unusual " + column();
        case Reason::maybe_lot: return "new, and may be valued as a bare lot";
        case Reason::not_built: return "built after the valuation date";
        case Reason::rebuilt: return "rebuilt since its sale";
        case Reason::several_buildings: return "parcel of several buildings";
        case Reason::fallback_place: return "coordinates look like a fallback";
        case Reason::no_neighbour: return "no sale within the radius";
        case Reason::far_away: return "far from any sale";
        case Reason::swapped: return "coordinates look swapped";
        case Reason::zero_place: return "coordinates are 0, 0";
        case Reason::not_degrees: return "coordinates are not degrees";
        case Reason::beyond_any_sale: return "value beyond what the sales support";
        case Reason::unsound_model: return "model failed its audit";
        case Reason::not_monotone:
            return "not monotone in " + recipe.variables[status.subject].label;
        case Reason::no_worth: return "value is not positive";
        case Reason::negative_structure: return "negative structure value";
        case Reason::negative_land: return "negative land value";
        case Reason::overflow: return "value out of range";
        case Reason::placeholder: return "placeholder in " + column();
        case Reason::other_population: return "price of another population";
        case Reason::no_building: return "no building, at a bare lot's price";
        case Reason::price_too_low: return "price far below the expected";
        case Reason::price_too_high: return "price far above the expected";
        case Reason::since_rebuilt: return "house since rebuilt";
        case Reason::before_building: return "lot sold before building";
        case Reason::package: return "one price for several parcels";
        case Reason::row_for_each_building: return "one price for several buildings";
        case Reason::quick_resale: return "resold within weeks at a like price";
        case Reason::recorded_twice: return "recorded twice";
        case Reason::same_property: return "another id of the same property";
        case Reason::part_interest: return column() + " not summing to one property";
        case Reason::over_whole: return column() + " above the whole property";
        case Reason::copy: return "copy of another row";
        case Reason::stray_date: return column() + " far from all the others";
        case Reason::nominal_price: return "nominal " + column();
        case Reason::undefined: return "undefined " + recipe.variables[status.subject].label;
        case Reason::not_positive: return "zero or negative " + column();
        case Reason::missing: return "missing " + column();
        case Reason::unselected: return "not matching --where";
        case Reason::not_a_date: return "unreadable date in " + column();
        case Reason::not_a_flag: return "neither yes nor no in " + column();
        case Reason::not_a_number: return "unreadable number in " + column();
    }
    return "ok";
}

}  // namespace hedonica
