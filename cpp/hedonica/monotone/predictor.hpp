#pragma once

#include "hedonica/base/curve.hpp"
#include "hedonica/design/recipe.hpp"
#include "hedonica/imputation/model.hpp"

/// Kondo (1998): least squares for a log price that is linear or quadratic in ℓ characteristics,
/// and monotone in each. They are a recipe's first variables, and its blocks after the intercept.
namespace hedonica::monotone {

struct Predictor {
    std::vector<int> signs;  ///< by characteristic: 1 if increasing, -1 if decreasing
    std::vector<int> columns;
    std::vector<double> coefficients;
    std::vector<double> least_squares;  ///< the coefficients without the constraints
    std::vector<double> covariance;     ///< of the least-squares coefficients
    std::vector<double> low;            ///< by variable, its range in the sales
    std::vector<double> high;
    std::vector<int> stand_ins;      ///< by period, the nearest period that has sales
    Curve spread;                    ///< the errors' sd, by fitted value
    Curve quantiles;                 ///< of the errors over that sd, against the normal's
    double smearing = 0;             ///< log of the mean price over the median
    imputation::Model imputation{};  ///< if the recipe imputes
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
    /// A column for each slope j, which holds α_j and then column j of A.
    [[nodiscard]] Matrix of(const Vector& beta) const;
    /// The derivative of slope j at z with respect to each of `coefficients`.
    [[nodiscard]] Vector normal(Index j, const Vector& z) const;

private:
    std::vector<int> signs_;
    std::vector<int> coefficients_;
    std::vector<std::pair<int, int>> factors_;  ///< the characteristics in each column, or -1
};

/// The part that standardises a characteristic.
inline const Part& standard_part(const Recipe& recipe, Index j) {
    return recipe.blocks[1 + j].parts[0];
}

/// The name of a characteristic's natural unit: the argument of its outermost log or root, if any.
std::string natural_name(const Variable& variable, const Recipe& recipe);
/// The derivative of a variable with respect to its natural unit, where it has the given value.
double per_natural_unit(const Variable& variable, double value);

}  // namespace hedonica::monotone
