#pragma once

#include "hedonica/gmrf/locator.hpp"
#include "hedonica/hedonic/predictor.hpp"

namespace hedonica::hedonic {

/// Applies what screening learnt to parcels: sales that were of another house or another place do
/// not count, and a row that is in doubt gets a status and more variance.
class ParcelChecks {
public:
    ParcelChecks(const Recipe& recipe, const Predictor& predictor);

    /// Whether the house in a row is newer than any that sold at a site.
    [[nodiscard]] bool is_rebuilt(const Frame& frame, Index row, int site) const;

    [[nodiscard]] bool has_several_buildings(const LabelSet::Key& id) const {
        return several_buildings_.find(id).exact;
    }

    /// Takes from `sold` the rows that are not the parcel that sold under their id.
    void check_history(Frame& frame, std::span<int> sold) const;

    /// Sets each row's level of the shared sites' effect.
    void place_in_sites(Frame& frame, std::span<const gmrf::Location> locations,
                        std::span<const int> sold) const;

    /// Adds to `variance`, which is empty or has a place for each row.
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
