#pragma once

#include "hedonica/hedonic/predictor.hpp"
#include "hedonica/hedonic/scoring/effect_sums.hpp"

namespace hedonica::hedonic {

/// Splits a value, on the response's scale, into a base and a contribution from each term. Each
/// contribution is relative to that term's mean over the sales, and the base is the sum of the
/// means.
class Explainer {
public:
    Explainer(const Recipe& recipe, const Predictor& predictor);

    /// "base", the formula's terms, and whichever of "time", "location", "parcel" and "trees" the
    /// model has.
    [[nodiscard]] const std::vector<std::string>& names() const { return names_; }

    /// A column for each name.
    [[nodiscard]] Matrix split(const Moments& moments, std::span<const gmrf::Location> locations,
                               const RowArray& parcel_effects, const RowArray& from_trees) const;

private:
    const Predictor& predictor_;
    std::vector<std::string> names_{"base"};
    std::vector<int> column_of_;  ///< by block
    int location_ = 0;            ///< a column, or that of the base if there is none
    int parcel_ = 0;
    int trees_ = 0;
};

}  // namespace hedonica::hedonic
