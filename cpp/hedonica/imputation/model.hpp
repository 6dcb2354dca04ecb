#pragma once

#include "hedonica/design/frame.hpp"

/// The distribution of a blank number, given the rest of its row and its neighbourhood.
///
/// The inputs of a recipe follow a Gaussian copula. Their normal scores z are N(Bᵀw, P⁻¹), where w
/// holds a constant, the mean scores of the nearest sales, and the dummies of the row's categories.
/// A score is mapped back through the empirical quantiles, so a drawn value is always one that some
/// sale has. bench/reference/imputation.py has the same model in NumPy.
namespace hedonica::imputation {

/// The distribution of one input among the sales.
struct Marginal {
    static constexpr Index size = 256;

    std::vector<double> quantiles;  ///< at the probabilities (k + 1/2) / size
    /// Tied values share a score, so the scores need these to have mean 0 and variance 1.
    double centre = 0;
    double scale = 1;

    [[nodiscard]] double score(double value) const;
    [[nodiscard]] double value(double score) const;
};

/// The sold parcels from which neighbourhood means are taken, with their quantised scores.
struct Donors {
    static constexpr double steps_per_sd = 32;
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
    /// By variable, the value used for a draw on which its expression is undefined.
    std::vector<double> medians;
    /// By factor, the excess variance of the prices at its blank level.
    std::vector<double> blank_variance;
};

/// Whether all sizes agree and all positions are in range, so that filling is safe.
bool is_sound(const Model& model, const Recipe& recipe);

}  // namespace hedonica::imputation
