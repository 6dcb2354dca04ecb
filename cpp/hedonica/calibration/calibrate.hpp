#pragma once

#include "hedonica/base/types.hpp"
#include "hedonica/calibration/calibration.hpp"
#include "hedonica/linalg/sparse.hpp"

/// The interval calibrator of the hedonic, land and monotone models.
namespace hedonica::calibration {

struct HeldOutErrors {
    Vector standardised;  ///< each error over the sd that the model claims for it; all finite
    Vector level;         ///< the size of the errors may follow this smoothly
    /// The share of each error's variance that the calibration must not scale. Empty means none.
    Vector unscaled{};
    bool heavy_tailed = false;  ///< whether the model already knows that they are not normal
};

/// Something besides the level that the size of the errors may follow.
struct Covariate {
    SparseRows rows;           ///< one for each error, all with the same number of entries
    std::vector<int> columns;  ///< those that get a coefficient
    Symmetric penalty;         ///< on those coefficients
    int first_column = 0;      ///< where its columns begin in `Calibration::by_column`
    bool is_category = false;  ///< if so, its last column stands for a category never seen
};

/// The positions of the errors to calibrate on: the finite ones of an even sample of 100,000 at
/// most.
std::vector<int> sample_errors(const Vector& errors);

/// Learns how the size and the shape of the errors depart from the model's. Whatever they do not
/// clearly contradict stays as a normal model has it, and so does everything if there are fewer
/// than 20. `by_column` ends with the last covariate that has an effect.
Calibration calibrate(const HeldOutErrors& errors, const std::vector<Covariate>& covariates,
                      Workers& workers);

/// The factor on an error's sd, if the share `unscaled` of its variance stays as it is.
double total_factor(double log_size, double unscaled);

/// The quantiles of errors that look normal, but whose variance rests on few degrees of freedom.
Curve student_curve(double freedom);

}  // namespace hedonica::calibration
