#pragma once

#include "hedonica/base/curve.hpp"
#include "hedonica/base/groups.hpp"
#include "hedonica/base/point.hpp"
#include "hedonica/calibration/calibration.hpp"
#include "hedonica/calibration/equity.hpp"
#include "hedonica/comparables/model.hpp"
#include "hedonica/design/recipe.hpp"
#include "hedonica/gmrf/field.hpp"
#include "hedonica/gmrf/field_gaps.hpp"
#include "hedonica/imputation/model.hpp"
#include "hedonica/linalg/sparse.hpp"
#include "hedonica/screening/number_check.hpp"
#include "hedonica/screening/shared_sites.hpp"
#include "hedonica/trees/model.hpp"

/// What a fit keeps for valuing parcels: plain data, on the scale of the response.
///
/// Split the unknowns into g, the few whose covariance Σ is kept, and f, the many (sites, large
/// groups). Given g, f has mean -B g plus a constant. A design row (a, w) over (g, f) then has
///
///     Var(aᵀg + wᵀf) = (a - b)ᵀ Σ (a - b) + Var(wᵀf | g),    b = Bᵀw.
///
/// b changes slowly over the map, so it is kept once for each cell of nearby sites.
namespace hedonica::hedonic {

/// The random sketch estimates a quadratic form with a relative sd of √(2 / width), which is a
/// quarter.
inline constexpr Index sketch_width = 32;

/// By design column of the recipe.
struct Effects {
    std::vector<double> mean;
    std::vector<double> own_variance;  ///< the part that is independent of g
    std::vector<int> row;              ///< in Σ; row 0 is all zero, for columns outside g
    int size = 1;
    std::vector<double> covariance;  ///< Σ, size x size
    /// By factor: the variance between its levels, which a row at the average level carries.
    std::vector<double> level_spread;

    /// For each column in f, the earlier columns of f that share a sale with it, ascending, and
    /// their covariance given g. Site s counts as column -1 - s. Empty if there are none.
    Groups links;
    std::vector<double> link_covariance;

    /// For rows with many entries: R, of size x sketch_width, with R Rᵀ = Σ on average. It
    /// estimates the form in one pass over the row.
    std::vector<float> sketch;

    std::vector<double> block_mean;  ///< of each block's part of the value, over the sales

    /// What a compact model stores in place of Σ: its sds, and the rows of its lower triangle
    /// without the diagonal. See compact.hpp.
    std::vector<double> sds;
    std::vector<std::int16_t> correlations;

    [[nodiscard]] double mean_of(const Entries& a) const;
    [[nodiscard]] double covariance_of(const Entries& a, const Entries& b) const;
};

/// Cell 0 is the whole market.
struct Cells {
    std::vector<double> cross_covariance;    ///< Σ b for each cell, end to end
    std::vector<double> base;                ///< bᵀ Σ b
    std::vector<float> sketch;               ///< Rᵀ b for each cell
    std::vector<std::int16_t> correlations;  ///< in a compact model, in place of Σ b
};

/// The parcels that have sold.
struct Parcels {
    double unsold_variance = 0;
    Labels ids;
    std::vector<double> effect;
    std::vector<double> variance;  ///< given the other unknowns
    /// The share of an error in those unknowns that the parcel's own sales correct.
    std::vector<double> weight;
    Groups periods;  ///< of its sales; empty without a trend
};

/// The sales grouped by one column, for local indices.
struct Districts {
    std::string column;
    Labels labels;
    SparseRows nodes;        ///< each group's mean weights on the local trends; see `trend_row`
    std::vector<int> sales;  ///< by group and period
};

/// How the groups of one `Districts` depart from the trends that the model gives them: by a step
/// over each of some equal spans of the periods. Empty if they do not.
struct OwnTrends {
    static constexpr Index steps = 4;

    std::vector<double> mean;        ///< by group and step
    std::vector<double> covariance;  ///< by group, of its steps

    /// How much of each step has been taken by a period.
    static std::array<double, steps> ramps(int period, int periods) {
        std::array<double, steps> taken{};
        for (int k = 0; k < steps; ++k)
            taken[k] = std::clamp(
                static_cast<double>(steps * period) / std::max(periods - 1, 1) - k, 0.0, 1.0);
        return taken;
    }
};

struct Timeline {
    int periods = 0;  ///< none without a trend
    double step_variance = 0;
    /// Between the periods' levels, each taken against the mean level over the sales.
    std::vector<double> covariance;
    std::vector<Districts> districts;   ///< the first is the whole market
    std::vector<OwnTrends> own_trends;  ///< empty, or one for each of those
    /// The variance of the log price level a year outside the periods, from changes in its growth
    /// that the trend does not foresee. See `wander_after`.
    double wander = 0;

    /// The mean covariance of one period with several.
    [[nodiscard]] double between(int period, std::span<const int> others) const {
        double sum = 0;
        for (const int other : others) sum += covariance[Index{period} * periods + other];
        return sum / static_cast<double>(others.size());
    }
};

using calibration::Calibration;

/// What the sales say of particular parcels and sites, which scoring checks each row against.
struct ParcelFacts {
    screening::SharedSites shared;
    /// By site and by parcel that sold, the latest year of building of a house that can have been
    /// the one sold. Empty if the recipe has no such year.
    std::vector<std::int16_t> site_year;
    std::vector<std::int16_t> parcel_year;
    std::vector<int> parcel_site;  ///< empty without a field
    Labels several_buildings;
    bool lots_sold = false;  ///< whether sales before the year of building were of bare lots
    bool new_lots = false;   ///< whether those in that year, which the fit kept, look so too
};

/// For each sold parcel with an id, what its own sales do to its value beside its own effect.
struct OwnSales {
    Labels ids;                      ///< none if they are those of `Parcels`
    std::vector<double> shift;       ///< in the location and the other effects
    std::vector<double> variance;    ///< which they take off those
    std::vector<double> from_trees;  ///< empty without trees
    Groups periods;                  ///< of its sales, if there is a trend and `Parcels` has none
};

/// Rules for statuses that the models of releases 0.1.0 and 0.2.0 lack.
struct StatusRules {
    /// The most that the upper end of a 90% interval may be over the lower, in logs; 0 for any.
    double widest_interval = 0;
    bool unsold_is_not_rebuilt = false;  ///< whether an id that never sold cannot be `rebuilt`
};

/// What the sales can support. Releases up to 0.2.0 kept none of it.
struct Support {
    screening::NumberCheck numbers;
    /// The highest value, without the part of it that follows time.
    double ceiling = infinity;
    bool widens = false;  ///< whether the interval grows with a parcel's distance from the numbers

    [[nodiscard]] bool empty() const { return !(ceiling < infinity); }
};

struct Predictor {
    double noise_variance = 0;
    double mean_response = 0;
    Effects effects;
    Cells cells;
    gmrf::Field field;
    Parcels parcels;
    Timeline timeline;
    Calibration calibration;
    imputation::Model imputation;  ///< if the recipe imputes
    ParcelFacts facts;
    Support support;
    trees::Model trees;
    comparables::Model comparables;  ///< only with trees and a field
    OwnSales own_sales;
    gmrf::Gaps gaps;
    StatusRules status_rules;
    calibration::Equity equity;
};

/// Whether all sizes agree and all positions are in range, so that scoring is safe.
bool is_sound(const Predictor& fitted, const Recipe& recipe);

inline bool needs_coordinates(const Recipe& recipe, const Predictor& predictor) {
    return predictor.field.kind != gmrf::Spatial::none ||
           std::ranges::any_of(recipe.blocks, &Block::is_on_map);
}

}  // namespace hedonica::hedonic
