#pragma once

#include "hedonica/gmrf/locator.hpp"
#include "hedonica/hedonic/predictor.hpp"

namespace hedonica::hedonic {

/// Applies the results of screening to the parcels being scored. Past sales of a different house or
/// at a different place are ignored, and a doubtful row gets a status and more variance.
class ParcelChecks {
public:
    ParcelChecks(const Recipe& recipe, const Predictor& predictor);

    /// Whether the house in a row is newer than any that sold at a site.
    [[nodiscard]] bool is_rebuilt(const Frame& frame, Index row, int site) const;

    [[nodiscard]] bool has_several_buildings(const LabelSet::Key& id) const {
        return several_buildings_.find(id).exact;
    }

    /// Sets `sold` to -1 for each row that has been rebuilt since, or lies far from, the sales with
    /// its id.
    void check_history(Frame& frame, std::span<int> sold) const;

    /// Sets each row's level of the shared sites' effect.
    void assign_site_levels(Frame& frame, std::span<const gmrf::Location> locations,
                            std::span<const int> sold) const;

    /// Adds the variance due to fallback geocodes and to parcels with several buildings. `variance`
    /// is empty, or has an element for each row.
    void add_variance(std::span<const int> of_several_buildings,
                      std::span<const gmrf::Location> locations, Frame& frame,
                      std::vector<double>& variance) const;

private:
    const Recipe& recipe_;
    const gmrf::Field& field_;
    const ParcelFacts& facts_;
    LabelSet several_buildings_;
    double building_variance_;
};

}  // namespace hedonica::hedonic
