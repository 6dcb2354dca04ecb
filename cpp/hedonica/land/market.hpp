#pragma once

#include "hedonica/land/filter.hpp"

namespace hedonica::land {

/// A Kalman filter for shadow prices that move with the market. For a term j of component c,
///
///     α_j ← (1 + d̂_c) α_j + b_j (d_c - d̂_c + e + e_c) + η_j,    d_c ← φ d_c + u + u_c,
///
/// where d is the drift, e and u are shocks to all terms or to one component, and η is a term's
/// own. d̂ and the loading b, which is α̂, come from earlier periods, so given those the model is
/// linear and normal, and its likelihood, filter and smoother are exact. Until the starting periods
/// have settled the split, b is the pilot's prices at the period's level.
class MarketFilter {
public:
    /// Resumes from the state of a predictor, which must outlive it.
    MarketFilter(const Predictor& fitted, const Shocks& shocks, double noise_variance,
                 int periods_a_year);

    /// Gives each newly seen column a prior that is centred on the pilot's price.
    void add_new_columns(const Scales& scales);

    /// Takes in the next period's sales, weighted by their noise. Returns their log-likelihood.
    double advance(const Sums& sales);

    /// Rauch, Tung and Striebel's step back, from the next period given later sales.
    void smooth(const MarketFilter& next);

    /// The shadow prices, with the anchor's shift.
    [[nodiscard]] Estimate estimate(const Sums& sales) const;
    [[nodiscard]] double level() const { return level_; }
    /// The share of its information that each component keeps from this period to the next.
    [[nodiscard]] Discounts discounts() const;

    void store(MarketState& state) const;

private:
    struct Forecast {
        Vector mean;
        Matrix covariance;
        Matrix cross;  ///< F P
    };
    [[nodiscard]] Forecast forecast() const;
    [[nodiscard]] double cost_of_basket(const Vector& state) const;
    [[nodiscard]] Vector part(Vector prices, int component) const;

    const Predictor* fitted_;
    Shocks shocks_;
    double noise_variance_;
    double years_;  ///< in a period
    Index k_;
    Index periods_;  ///< how many have been filtered
    double level_;
    Vector units_;
    std::vector<int> known_;  ///< the columns seen so far, and the drifts
    Vector mean_;
    Matrix covariance_;
};

/// The state before the first period, for a predictor that has its pilot.
void start_market(Predictor& fitted, double level, int periods_a_year);

/// Runs the filter over periods that follow the predictor's last, and advances its state.
/// `plain` are the same sales as `weighted`, unweighted.
Path run_market(Predictor& fitted, std::span<const Sums> plain, std::span<const Sums> weighted,
                int periods_a_year, Workers& workers);

}  // namespace hedonica::land
