#pragma once

#include "hedonica/trees/boosting.hpp"
#include "hedonica/trees/features.hpp"

/// Gradient-boosted symmetric trees on top of a spatial model. They add to its value
///
///     constant + Σ step x (sum of leaves) - replaced x clamp(level, low, high),
///
/// where the level is that value without the price trend. Trees are flat beyond their data, so
/// outside the sales' levels the spatial model's slope applies in full.
namespace hedonica::trees {

inline constexpr Index background_rows = 512;

struct Model {
    Features features;
    std::vector<Ensemble> ensembles;  ///< empty if the model has no trees
    double constant = 0;
    double replaced = 0;
    double low = 0;
    double high = 0;
    /// The mean absolute held-out error with the trees, over that without them. The trees gain less
    /// for a sold parcel, whose own effect already captures much of what the formula misses.
    double unsold_ratio = 1;
    double sold_ratio = 1;
    /// The codes of a sample of the sales, feature by feature, against which Shapley values are
    /// taken. Releases up to 0.2.0 kept none.
    std::vector<Code> background{};

    [[nodiscard]] bool empty() const { return ensembles.empty(); }

    /// What the trees add to each row: nothing if the model has a map and the row no place on it.
    [[nodiscard]] RowArray adjustments(const Rows& rows) const;
};

bool is_sound(const Model& model, const Recipe& recipe, Index sites, Index parcels);

}  // namespace hedonica::trees
