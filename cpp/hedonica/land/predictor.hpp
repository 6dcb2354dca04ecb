#pragma once

#include <array>
#include <cmath>

#include "hedonica/calibration/calibration.hpp"
#include "hedonica/design/recipe.hpp"
#include "hedonica/imputation/model.hpp"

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
    /// Least squares on this many first periods starts the filter. With one, the start is diffuse.
    int start_periods = 1;
};

/// The sizes of the columns and prices so far, which set the ceiling on a variance.
struct Scales {
    std::vector<double> squares;
    std::vector<double> nonzero;  ///< a column has no shadow price until this is positive
    double price_squares = 0;
    double sales = 0;

    /// The shadow price at which a term, where it is not zero, would make up a typical price.
    [[nodiscard]] double unit(Index j) const {
        return std::sqrt(price_squares / sales * nonzero[j] / squares[j]);
    }
};

/// Sums for the regression of the absolute error on the value, by which releases up to 0.2.0
/// calibrated their intervals. They are zero in a model that was fitted since.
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

/// The shadow prices of one period, and a summary of its sales.
struct Snapshot {
    std::vector<double> mean;        ///< of α
    std::vector<double> covariance;  ///< zero for a column that no sale has had yet
    /// Σ w x / (xᵀα) over the period's sales, for each `Weights` and `Component`. An index number
    /// between any two periods is a ratio of such a basket's products with their α.
    std::vector<double> baskets;
    ErrorSums errors;
    int sales = 0;
    int negative = 0;         ///< sales with a negative component
    int outside_baskets = 0;  ///< sales with a component too small to divide by
    double median_price = not_a_number;
    double land_share = not_a_number;  ///< the median, over the sales with a building

    [[nodiscard]] Index basket_at(Weights weights, Component component) const {
        return (3 * static_cast<Index>(weights) + static_cast<Index>(component)) * std::ssize(mean);
    }
    [[nodiscard]] double variance(Index j) const { return covariance[j * (std::ssize(mean) + 1)]; }
};

inline constexpr Index baskets_a_period = 6;

/// Standard deviations over a year, of relative changes in the shadow prices and in their yearly
/// rates of drift.
struct Shocks {
    double market = 0.03;
    double land = 0.03;
    double structure = 0.01;
    double term = 0.01;  ///< of each shadow price alone
    double market_drift = 0.03;
    double land_drift = 0.02;
    double structure_drift = 0.01;
    double fading = 0.2;  ///< not an sd: the yearly rate at which a drift dies away

    static constexpr std::array all{
        &Shocks::market,       &Shocks::land,       &Shocks::structure,       &Shocks::term,
        &Shocks::market_drift, &Shocks::land_drift, &Shocks::structure_drift, &Shocks::fading};
};

/// At a price level of one, the noise's variance is σ² (even + (1 - even) x²), where x is a sale's
/// value over the typical value.
struct Noise {
    double even = 1;
    double typical = 1;
    double least = 0;  ///< a smaller x counts as this

    [[nodiscard]] double ratio_at(double value) const {
        // A value that is not positive is wrong, and says nothing of the sale's size.
        const double x = value > 0 ? std::max(value / typical, least) : 1;
        return even + (1 - even) * x * x;
    }
};

/// The market filter's state. The vectors are by column, and empty for the paper's filter.
struct MarketState {
    static constexpr Index drifts = 2;

    Shocks shocks;
    Noise noise;
    /// Rough shadow prices at a price level of one, from which the sales' weights come.
    std::vector<double> pilot;
    std::vector<double> basket;  ///< its cost is the price level
    std::vector<double> units;   ///< the shadow price that would make a term worth a whole property
    std::vector<double> shift;   ///< added to the shadow prices at a level of one, to anchor them
    /// Of the shadow prices without that shift, and then the drifts, after the last period.
    std::vector<double> mean;
    std::vector<double> covariance;
    std::vector<double> levels;  ///< by period, as forecast from the one before

    [[nodiscard]] bool empty() const { return pilot.empty(); }
};

struct IntervalCalibration {
    std::vector<calibration::Calibration> by_period;
    /// The latest standardised errors and their levels, from which an update goes on.
    std::vector<double> errors;
    std::vector<double> levels;
};

/// How to fill the lot's blanks from the lot and its place, and the building's from the whole row.
struct Blanks {
    imputation::Model lot;
    imputation::Model whole;
};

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
    MarketState market;
    IntervalCalibration intervals;  ///< empty unless `calibrated`
    bool positive = false;          ///< whether the intervals stay above zero
    Blanks blanks;                  ///< if the recipe imputes
    /// Beside a main model, the sd of the log error in a vacant lot's value. Otherwise zero.
    double vacant_sd = 0;

    [[nodiscard]] Index size() const { return std::ssize(columns); }
};

/// Whether all sizes agree and all positions are in range, so that scoring is safe.
bool is_sound(const Predictor& fitted, const Recipe& recipe);

}  // namespace hedonica::land
