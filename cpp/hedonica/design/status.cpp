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
        case Reason::out_of_range: return "extrapolated " + recipe.variables[status.subject].label;
        case Reason::far_in_time: return "date far from the sales";
        case Reason::thin_level: return "category of one parcel in " + factor();
        case Reason::new_level: return "unseen category in " + factor();
        case Reason::no_neighbour: return "no sale within the radius";
        case Reason::far_away: return "far from any sale";
        case Reason::swapped: return "coordinates look swapped";
        case Reason::zero_place: return "coordinates are 0, 0";
        case Reason::not_degrees: return "coordinates are not degrees";
        case Reason::overflow: return "value out of range";
        case Reason::nominal_price: return "nominal " + column();
        case Reason::undefined: return "undefined " + recipe.variables[status.subject].label;
        case Reason::not_positive: return "zero or negative " + column();
        case Reason::missing: return "missing " + column();
        case Reason::not_a_date: return "unreadable date in " + column();
        case Reason::not_a_number: return "unreadable number in " + column();
    }
    return "ok";
}

}  // namespace hedonica
