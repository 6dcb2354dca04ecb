#pragma once

#include "hedonica/design/formula/condition.hpp"
#include "hedonica/gmrf/options.hpp"
#include "hedonica/land/terms.hpp"
#include "hedonica/table/notation.hpp"

namespace hedonica::hedonic {

enum class Intervals : std::uint8_t { calibrated, model };

/// The options of a fit. Their names, defaults and checks are in `read`, for every host.
struct Options {
    Roles roles;
    Notation notation;
    std::optional<Condition> where;
    std::string market;  ///< the column by which `fit_model` divides the sales, if any
    land::Terms land;    ///< of the land model that `fit_model` adds, if any
    bool imputes = true;

    gmrf::Spatial spatial = gmrf::Spatial::none;
    std::optional<double> radius;            ///< of the Besag graph
    gmrf::Steps steps = gmrf::Steps::equal;  ///< of the walk
    int tours = 1;
    gmrf::ParcelEffect parcel_effect = gmrf::ParcelEffect::none;
    gmrf::Trend trend = gmrf::Trend::none;
    gmrf::Noise noise = gmrf::Noise::normal;
    Intervals intervals = Intervals::calibrated;
    gmrf::Inference inference = gmrf::Inference::mode;
    gmrf::Hyperprior prior = gmrf::Hyperprior::flat;

    bool flexible = false;
    bool trees = false;
    bool exact = false;  ///< whether a large model does without gmrf/shortcuts.hpp and compact.hpp
    std::vector<std::string> increasing;
    std::vector<std::string> decreasing;
    std::uint64_t seed = 0;

    /// These have no keyword. Comparisons, validation and indices set them.
    bool shared_sites = true;  ///< whether sites that many parcels share may get their own effect
    bool screened = false;     ///< whether the rows have passed screening, so that none is left out
    bool audit_only = false;   ///< whether screening ends with the audit of the prices
    bool censors = true;       ///< whether prices at a cap will be fitted as censored
    bool lacks_characteristics = false;  ///< whether the formula was chosen, and none was usable

    /// Reads all but the roles, and refuses a keyword that nothing has read.
    static Options read(Roles roles, Keywords& keywords);

    /// For a fit whose held-out errors are all that is wanted.
    [[nodiscard]] Options quick() const;

    /// The keywords that give the same model from its final formula, but for `where` and the seed.
    [[nodiscard]] Json to_json() const;
};

}  // namespace hedonica::hedonic
