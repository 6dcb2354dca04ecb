#pragma once

#include "hedonica/gmrf/predictor.hpp"
#include "hedonica/scoring/effect_sums.hpp"

namespace hedonica {

/// Splits a value, on the response's scale, into a base and a contribution from each term.
/// A contribution is against that term's mean over the sales, and the base is the sum of those.
class Explainer {
public:
    Explainer(const Recipe& recipe, const gmrf::Predictor& predictor);

    /// "base", the formula's terms, and whichever of "time", "location", "parcel" and "trees" the
    /// model has.
    [[nodiscard]] const std::vector<std::string>& names() const { return names_; }

    /// A column for each name.
    [[nodiscard]] Matrix split(const Moments& moments, std::span<const Location> locations,
                               const Lane& parcel_effects, const Lane& from_trees) const;

private:
    const gmrf::Predictor& predictor_;
    std::vector<std::string> names_{"base"};
    std::vector<int> column_of_;  ///< by block
    int location_ = 0;            ///< a column, or that of the base if there is none
    int parcel_ = 0;
    int trees_ = 0;
};

}  // namespace hedonica
