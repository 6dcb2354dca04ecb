#pragma once

#include "hedonica/design/design_rows.hpp"
#include "hedonica/scoring/locator.hpp"

namespace hedonica {

/// The recipe's part of the predictive mean and variance, in the symbols of gmrf/predictor.hpp.
/// It holds work space, so each thread needs its own.
class EffectSums {
public:
    EffectSums(const Recipe& recipe, const gmrf::Predictor& predictor);

    /// For up to `DesignRows::capacity` rows from `begin`, one for each location: adds aᵀĝ to
    /// `mean`, and aᵀΣa - 2aᵀΣb and the columns' own variances to `variance`.
    void add(const Frame& frame, Index begin, std::span<const Location> locations, double* mean,
             double* variance);

private:
    void add_plain(Index count, double* mean, double* variance) const;
    void add_indexed(std::span<const Location> locations, double* mean, double* variance) const;
    void add_links(std::span<const Location> locations, double* variance) const;

    const gmrf::Effects& effects_;
    const gmrf::Cells& cells_;
    DesignRows rows_;
    /// Slots that are always in one column, and so need no look-up, and the others.
    std::vector<int> plain_;
    std::vector<int> indexed_;
};

}  // namespace hedonica
