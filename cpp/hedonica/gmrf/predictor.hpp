#pragma once

#include "hedonica/base/groups.hpp"
#include "hedonica/base/point.hpp"
#include "hedonica/design/labels.hpp"
#include "hedonica/gmrf/options.hpp"

/// What a fit keeps for valuing parcels: plain data, on the scale of the response.
///
/// Split the unknowns into g, the few whose covariance Σ is kept, and f, the many (sites, large
/// groups). Given g, f has mean -B g plus a constant. A design row (a, w) over (g, f) then has
///
///     Var(aᵀg + wᵀf) = (a - b)ᵀ Σ (a - b) + Var(wᵀf | g),    b = Bᵀw.
///
/// b changes slowly over the map, so it is kept once for each cell of nearby sites.
namespace hedonica::gmrf {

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
};

/// Cell 0 is the whole market.
struct Cells {
    std::vector<double> pull;  ///< Σ b for each cell, end to end
    std::vector<double> base;  ///< bᵀ Σ b
};

struct Field {
    Spatial kind = Spatial::none;
    int neighbours = 0;
    double floor = 0;        ///< shorter distances count as this
    double unit = 0;         ///< the distance at which a neighbour has weight one; 0 if all have
    double radius = 0;       ///< of a Besag field's neighbours
    double d = 0;            ///< what it adds to their weight
    std::vector<int> paths;  ///< a walk's sites in order, tour after tour
    double grain = 0;
    double step_variance = 0;  ///< of a site, given neighbours whose weights sum to one

    double reach = 0;    ///< beyond this distance from every site, the location is unknown
    double average = 0;  ///< and has this mean
    double spread = 0;   ///< and this variance

    std::vector<Point> places;
    std::vector<double> mean;
    std::vector<double> variance;   ///< given g
    std::vector<double> shared_sd;  ///< of the part of it that a site shares with its neighbours
    std::vector<int> cell;

    [[nodiscard]] double weight(double metres) const {
        return unit > 0 ? unit / std::max(metres, floor) : 1;
    }
};

/// The parcels that have sold.
struct Parcels {
    double unsold_variance = 0;
    Labels ids;
    std::vector<double> effect;
    std::vector<double> variance;  ///< given the other unknowns
    /// The share of an error in those that the parcel's own sales make good.
    std::vector<double> weight;
    Groups periods;  ///< of its sales; empty without a trend
};

struct Timeline {
    double step_variance = 0;
    std::vector<double> sales;  ///< in each fitted period
    /// Between the periods' levels, each taken against the mean level over the sales.
    std::vector<double> covariance;

    /// The mean covariance of one period with several.
    [[nodiscard]] double between(int period, std::span<const int> others) const {
        double sum = 0;
        for (const int other : others) sum += covariance[period * sales.size() + other];
        return sum / static_cast<double>(others.size());
    }
};

struct Predictor {
    double noise_variance = 0;
    double mean_response = 0;
    Effects effects;
    Cells cells;
    Field field;
    Parcels parcels;
    Timeline timeline;
};

}  // namespace hedonica::gmrf
