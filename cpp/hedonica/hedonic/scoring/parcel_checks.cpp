#include "hedonica/hedonic/scoring/parcel_checks.hpp"

namespace hedonica::hedonic {

namespace {

/// The extra sd of log price for a row that describes one of several buildings, which may be the
/// main house or a fifth of the property.
constexpr double one_building_sd = 0.4;

}  // namespace

ParcelChecks::ParcelChecks(const Recipe& recipe, const Predictor& predictor)
    : recipe_(recipe),
      field_(predictor.field),
      facts_(predictor.facts),
      several_buildings_(facts_.several_buildings),
      building_variance_(
          std::pow(one_building_sd * (recipe.log_price ? 1 : predictor.mean_response), 2)) {}

bool ParcelChecks::is_rebuilt(const Frame& frame, Index row, int site) const {
    return !facts_.site_year.empty() &&
           year_built(recipe_, recipe_.year_built, frame, row) > facts_.site_year[site];
}

void ParcelChecks::check_history(Frame& frame, std::span<int> sold) const {
    for (Index i = 0; i < frame.rows(); ++i) {
        const int p = sold[i];
        if (p < 0) continue;
        if (!facts_.parcel_site.empty() &&
            distance(frame.places[i], field_.places[facts_.parcel_site[p]]) > same_parcel_metres) {
            sold[i] = -1;
        } else if (!facts_.parcel_year.empty() &&
                   year_built(recipe_, recipe_.year_built, frame, i) > facts_.parcel_year[p]) {
            frame.status[i].raise(Reason::rebuilt);
            sold[i] = -1;
        }
    }
    for (Index i = 0; i < frame.rows() && (facts_.lots_sold || facts_.new_lots); ++i) {
        const int year = frame.months[i] / 12;
        const double built = year_built(recipe_, recipe_.year_built, frame, i);
        if (built > year) frame.status[i].raise(Reason::not_built);
        if (built == year && facts_.new_lots) frame.status[i].raise(Reason::maybe_lot);
    }
}

/// One row cannot show that its site is shared, and a value must not depend on other rows. So an
/// unsold parcel that resembles those at shared sites is treated as being at a shared site with no
/// sales.
void ParcelChecks::assign_site_levels(Frame& frame, std::span<const gmrf::Location> locations,
                                      std::span<const int> sold) const {
    if (recipe_.site_factor < 0) return;
    const screening::SharedSites& shared = facts_.shared;
    const int unseen = recipe_.factors[recipe_.site_factor].average();
    for (Index i = 0; i < frame.rows(); ++i) {
        int& code = frame.codes[recipe_.site_factor][i];
        code = locations[i].exact ? shared.level[locations[i].site] : unseen - 1;
        if (code == unseen - 1 && sold[i] < 0 && shared.score(frame, i) >= shared.least_score)
            code = unseen;
    }
}

void ParcelChecks::add_variance(std::span<const int> of_several_buildings,
                                std::span<const gmrf::Location> locations, Frame& frame,
                                std::vector<double>& variance) const {
    const auto add = [&](Index row, Reason reason, double more) {
        frame.status[row].raise(reason);
        variance.resize(frame.rows());
        variance[row] += more;
    };
    for (Index i = 0; i < frame.rows() && !facts_.shared.fallbacks.empty(); ++i) {
        const double more = locations[i].exact ? facts_.shared.variance_at(locations[i].site) : 0;
        if (more > 0) add(i, Reason::fallback_place, more);
    }
    for (const int row : of_several_buildings)
        add(row, Reason::several_buildings, building_variance_);
}

}  // namespace hedonica::hedonic
