#pragma once

#include "hedonica/hedonic/scoring/roll_check.hpp"
#include "hedonica/hedonic/scoring/scorer.hpp"

namespace hedonica::hedonic {

/// Limits what a model claims for parcels that lie beyond its sales.
class Extrapolation {
public:
    /// `moments` are those of the recipe alone.
    Extrapolation(const Recipe& recipe, const Predictor& predictor, const Moments& moments);

    /// Makes each parcel's interval at least as wide as at its nearest usual numbers, and adds the
    /// difference between the two values as an error that may be.
    void widen(const NearestUsual& nearest, const std::vector<gmrf::Location>& locations,
               EffectSums& sums, Appraisal& appraisal) const;

    /// Lowers each value to the highest that the sales support at its date. The contributions that
    /// raised it share the cut.
    void cap(Appraisal& appraisal) const;

private:
    const Support& support_;
    bool log_price_;
    double unit_;  ///< of the response: an error of this size is as large as a typical price
    RowArray ceilings_;
};

}  // namespace hedonica::hedonic
