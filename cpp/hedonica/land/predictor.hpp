#pragma once

#include "hedonica/design/recipe.hpp"

/// Rambaldi, McAllister and Fletcher (2016): price = land + structure + noise, each component
/// linear in its own characteristics, with shadow prices α that follow random walks.
namespace hedonica::land {

/// The share of its information that a component keeps from one period to the next.
struct Discounts {
    double land = 1;
    double structure = 1;
};

struct Settings {
    Discounts discounts;
    double noise_variance = 1;
    /// Least squares on this many first periods starts the filter. Below two, nothing does.
    int start_periods = 1;
};

/// The sizes of the columns and prices so far, which set the ceiling on a variance.
struct Scales {
    std::vector<double> squares;
    std::vector<double> nonzero;  ///< a column has no shadow price until this is positive
    double price_squares = 0;
    double sales = 0;
};

/// Sums for the regression of the absolute error on the value.
struct ErrorSums {
    double count = 0;
    double value = 0;
    double value_squared = 0;
    double size = 0;
    double size_by_value = 0;

    /// The sd of the noise at a value, or `otherwise` if too few errors have been seen.
    [[nodiscard]] double sd_at(double at, double otherwise) const;
};

enum class Component : std::uint8_t { land, structure, property };
enum class Weights : std::uint8_t { plutocratic, democratic };

/// What is known in one period.
struct Snapshot {
    std::vector<double> mean;        ///< of α
    std::vector<double> covariance;  ///< zero for a column that no sale has had yet
    /// Σ w x / (xᵀα) over the period's sales, for each `Weights` and `Component`. An index number
    /// between any two periods is a ratio of such a basket's products with their α.
    std::vector<double> baskets;
    ErrorSums errors;  ///< of this period and, discounted, those before
    int sales = 0;
    int negative = 0;         ///< sales with a negative component
    int outside_baskets = 0;  ///< sales with one too small to divide by
    double median_price = not_a_number;
    double land_share = not_a_number;  ///< the median, over the sales with a building

    [[nodiscard]] Index basket_at(Weights weights, Component component) const {
        return (3 * static_cast<Index>(weights) + static_cast<Index>(component)) * std::ssize(mean);
    }
    [[nodiscard]] double variance(Index j) const { return covariance[j * (std::ssize(mean) + 1)]; }
};

inline constexpr Index baskets_a_period = 6;

struct Predictor {
    Settings settings;
    bool smoothed = false;
    bool calibrated = true;

    std::vector<int> columns;  ///< of the recipe's design, the land's first
    int land_columns = 0;
    std::vector<std::string> labels;
    std::vector<std::string> dropped;          ///< the labels of aliased columns
    std::vector<int> references;               ///< by factor
    std::vector<std::vector<int>> first_sold;  ///< the period, by factor and level

    Scales scales;
    std::vector<Snapshot> periods;

    [[nodiscard]] Index size() const { return std::ssize(columns); }
};

/// Whether all sizes agree and all positions are in range, so that scoring is safe.
bool is_sound(const Predictor& fitted, const Recipe& recipe);

}  // namespace hedonica::land
