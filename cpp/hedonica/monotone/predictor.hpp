#pragma once

#include "hedonica/base/curve.hpp"
#include "hedonica/design/recipe.hpp"

/// Kondo (1998): least squares for a log price that is linear or quadratic in ℓ characteristics,
/// and monotone in each. They are a recipe's first variables, and its blocks after the intercept.
namespace hedonica::monotone {

struct Predictor {
    std::vector<int> signs;  ///< by characteristic: 1 if increasing, -1 if decreasing
    std::vector<int> columns;
    std::vector<double> coefficients;
    std::vector<double> least_squares;  ///< the same without the constraints
    std::vector<double> covariance;     ///< of those
    std::vector<double> low;            ///< by variable, its range in the sales
    std::vector<double> high;
    std::vector<int> stand_ins;  ///< by period, the nearest that has sales
    Curve spread;                ///< the residuals' size, by fitted value
    Curve quantiles;             ///< of residuals of that size, against the normal's
    double smearing = 0;         ///< log of the mean price over the median
};

/// Whether all sizes agree and all positions are in range, so that scoring is safe.
bool is_sound(const Predictor& fitted, const Recipe& recipe);

/// A slope this far below zero, in log price for one sd of a characteristic, is only rounding.
inline constexpr double slope_tolerance = 1e-8;

/// Equation (2), the gradient α + A z, for characteristics z with mean zero and sd one. Each slope
/// is signed so that a monotone function has none below zero.
class Slopes {
public:
    Slopes(const Recipe& recipe, std::span<const int> columns, std::vector<int> signs);

    [[nodiscard]] Index size() const { return std::ssize(signs_); }
    /// The positions of the coefficients that they depend on.
    [[nodiscard]] const std::vector<int>& coefficients() const { return coefficients_; }
    /// From all the coefficients, a column for each slope: its part of α, and then of A.
    [[nodiscard]] Matrix of(const Vector& beta) const;
    /// The derivative of slope j at z with respect to each of `coefficients`.
    [[nodiscard]] Vector normal(Index j, const Vector& z) const;

private:
    std::vector<int> signs_;
    std::vector<int> coefficients_;
    std::vector<std::pair<int, int>> factors_;  ///< of each one's column; the second may be -1
};

/// The part that standardises a characteristic.
inline const Part& standard_part(const Recipe& recipe, Index j) {
    return recipe.blocks[1 + j].parts[0];
}

/// A characteristic's natural unit is that of what its outermost log or root is taken of.
std::string natural_name(const Variable& variable, const Recipe& recipe);
/// The derivative of a variable with respect to that, where the variable has the given value.
double per_natural_unit(const Variable& variable, double value);

}  // namespace hedonica::monotone
