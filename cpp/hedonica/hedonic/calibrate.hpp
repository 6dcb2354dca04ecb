#pragma once

#include "hedonica/calibration/calibrate.hpp"
#include "hedonica/design/sales.hpp"
#include "hedonica/hedonic/options.hpp"
#include "hedonica/hedonic/predictor.hpp"

namespace hedonica::hedonic {

/// Whether the errors' size may follow the characteristics and the map, and not the level alone.
inline bool has_rich_calibration(const Recipe& recipe, const Options& options) {
    return options.intervals == Intervals::calibrated &&
           (options.trees ||
            std::ranges::count(recipe.blocks, Block::Kind::smooth, &Block::kind) > 0);
}

/// Calibrates the intervals on the leave-one-out errors, with covariates chosen from the recipe.
/// Also returns each sale's factor on its sd.
///
/// `errors` are in units of the model's sd, and NaN where unknown. `level` is each sale's
/// leave-one-out value without the price trend. `unscaled` is the share of its variance that comes
/// from its blanks, which is the same for a parcel that is hard to value and for one that is easy.
///
/// The factors are not fed back as weights: where prices are noisy their location value varies
/// more too, and weighting the sales down there makes the values worse.
std::pair<Calibration, Vector> calibrate(const Sales& sales, const Options& options,
                                         const Vector& errors, const Vector& level,
                                         const Vector& unscaled, Workers& workers);

using calibration::student_curve;

}  // namespace hedonica::hedonic
