#pragma once

#include "hedonica/design/frame.hpp"

/// What a blank number is likely to be, given the rest of its row and its neighbourhood.
///
/// The inputs of a recipe follow a Gaussian copula. Their normal scores z are N(Bᵀw, P⁻¹), where w
/// is a one, the mean scores of the nearest sales, and the dummies of the row's categories. A score
/// goes back through the sales' own quantiles, so a filled value is always one that some sale has.
namespace hedonica::imputation {

/// The distribution of one input among the sales.
struct Marginal {
    static constexpr Index size = 256;

    std::vector<double> quantiles;  ///< at the middles of equal shares
    /// Tied values share a score, which leaves the scores short of standard until these are
    /// applied.
    double centre = 0;
    double scale = 1;

    [[nodiscard]] double score(double value) const;
    [[nodiscard]] double value(double score) const;
};

/// Sales that speak for their neighbourhood, with their scores.
struct Donors {
    static constexpr double steps_in_one = 32;
    static constexpr std::int8_t blank = -128;

    std::vector<Point> places;
    std::vector<std::int8_t> scores;  ///< by donor, then input
};

struct Model {
    std::vector<Marginal> marginals;  ///< by input
    Donors donors;
    std::vector<int> first_dummy;  ///< by factor, its place in w; -1 if it has too many levels
    int width = 0;                 ///< of w
    std::vector<double> slopes;    ///< Bᵀ, by columns
    std::vector<double> precision;
    /// By variable, for a draw on which the formula has no answer.
    std::vector<double> medians;
    /// By factor, how much more the prices vary at its blank level than elsewhere.
    std::vector<double> blank_variance;
};

/// Whether all sizes agree and all positions are in range, so that filling is safe.
bool is_sound(const Model& model, const Recipe& recipe);

}  // namespace hedonica::imputation
