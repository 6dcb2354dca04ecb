#pragma once

#include "hedonica/design/frame.hpp"

/// Knight, Sirmans, Gelfand and Ghosh (1998): a hedonic regression in which every cell that is
/// missing, censored or mismeasured is one more unknown for a Gibbs sampler.
namespace hedonica::gibbs {

enum class Mismeasure : std::uint8_t {
    none,
    berkson,    ///< the truth varies about the record
    classical,  ///< the record varies about the truth
};

/// A column that the formula reads. One that is not discrete is modelled on a standard scale, z.
struct Covariate {
    int column = 0;
    bool discrete = false;
    Labels levels;
    std::vector<double> numbers;  ///< by level; NaN for text
    std::vector<double> shares;

    bool log = false;
    double centre = 0;
    double scale = 1;
    Mismeasure error = Mismeasure::none;
    double error_sd = 0;  ///< of z

    /// Its first column among the population's; -1 if it has too many levels to have any.
    int position = -1;
    /// By the population's column and the covariate's level, what a row's other categories add to
    /// the level's log odds. Empty if they say nothing.
    std::vector<double> log_odds_ratios;

    /// If not empty, z is a normal score: these are the column's values at evenly spaced z.
    std::vector<double> shape{};
    static constexpr int steps_per_unit = 64;
    static constexpr int middle = 7 * steps_per_unit / 2;

    /// Sets `shape` from the recorded values.
    void set_shape(std::vector<double> values);

    [[nodiscard]] double to_z(double x) const;
    [[nodiscard]] double from_z(double z) const {
        if (shape.empty()) return log ? std::exp(centre + scale * z) : centre + scale * z;
        const double at = middle + 0.5 + steps_per_unit * z;
        return shape[at > 0 ? static_cast<int>(std::min(at, 2.0 * middle)) : 0];
    }
};

/// A category that is never imputed, but helps to predict the cells that are: one that the formula
/// computes, or the era of the sale.
struct Context {
    int factor = -1;  ///< -1 for equal spans of the months
    int first_month = 0;
    int months = 1;
    int position = 0;
    std::vector<double> shares;

    /// A row's column in the population, or -1 for a level that the sales lacked.
    [[nodiscard]] int column(const Frame& frame, Index row) const;
};

/// The stochastic regressors: z ~ N(Bᵀw, Σ), where w is a constant and the dummies of the discrete
/// covariates and the contexts. Its columns are w's, then z's, then the `tail`: the dummies of one
/// category with many levels.
struct Population {
    int dummies = 1;
    int numbers = 0;
    int tail = 0;
    std::vector<Context> contexts;
    std::vector<double> slopes;  ///< B, with a row for every column; those of z are zero
    std::vector<double> covariance;

    [[nodiscard]] int dense() const { return dummies + numbers; }
    [[nodiscard]] int size() const { return dense() + tail; }
};

/// Posterior moments, on the scale of the response.
struct Predictor {
    double noise_variance = 0;
    double step_variance = 0;            ///< of the trend
    std::vector<double> group_variance;  ///< by factor; zero for fixed effects

    std::vector<int> columns;
    /// The columns after these are the levels of one large group, of which a row has at most one.
    int dense = 0;
    std::vector<double> mean;
    std::vector<double> covariance;  ///< of the dense columns with each column
    std::vector<double> variance;

    std::vector<Covariate> covariates;
    Population population;

    std::vector<std::vector<double>> shapes{};  ///< those of the covariates, if any has one
    double freedom = 0;  ///< of Student noise, whose variance is still `noise_variance`
};

/// Whether all sizes agree and all positions are in range, so that scoring is safe.
bool is_sound(const Predictor& fitted, const Recipe& recipe);

}  // namespace hedonica::gibbs
