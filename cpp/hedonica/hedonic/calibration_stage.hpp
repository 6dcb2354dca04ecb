#pragma once

#include "hedonica/hedonic/estimate.hpp"

namespace hedonica::hedonic {

/// Whether the errors' size may follow the characteristics and the map, and not the level alone.
inline bool has_rich_calibration(const Recipe& recipe, const Options& options) {
    return options.intervals == Intervals::calibrated &&
           (options.trees ||
            std::ranges::count(recipe.blocks, Block::Kind::smooth, &Block::kind) > 0);
}

/// Makes the size and shape of the intervals follow the held-out errors, and scales their sds.
/// No held-out error shows how the market moves after the last sale, so that is added as `wander`.
///
/// The factors are not fed back as weights: where prices are noisy their location value varies
/// more too, and weighting the sales down there makes the values worse.
void calibrate_intervals(const Sales& sales, Estimate& estimate, Workers& workers);

}  // namespace hedonica::hedonic
