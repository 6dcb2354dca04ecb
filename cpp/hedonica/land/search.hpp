#pragma once

#include "hedonica/land/market.hpp"

namespace hedonica::land {

/// The criterion by which the discounts are chosen.
enum class Select : std::uint8_t {
    ahead,  ///< predicting each period's prices from those before
    paper,  ///< the squared correlation of prices with their filtered values
    land,   ///< the same, over the sales of bare land
};

/// What is known of the split from elsewhere.
struct Anchor {
    std::optional<double> land_share;     ///< the median, over the sales with a building
    std::optional<double> building_cost;  ///< the first structure term's price in the last period
};

struct Options {
    bool market = true;  ///< or the paper's filter
    Anchor anchor;
    Select select = Select::ahead;
    std::optional<Discounts> discounts;
    std::optional<double> noise_sd;
    std::optional<int> start_periods;
    bool smooth = false;
    bool calibrated = true;
    /// Whether a term that cannot be split is the land's, and no error. One set of terms may serve
    /// several markets, in some of which a term is constant.
    bool forgiving = false;
    int lot_area = -1;  ///< the recipe's variable that is the lot's area, if any
};

/// The sums of each period's sales. `vacant` is empty if no sale is of bare land.
struct MarketSums {
    std::vector<Sums> all;
    std::vector<Sums> vacant;
    std::vector<Sums> weighted{};  ///< `all`, weighted for the market filter
    Index land_columns = 0;
    int start_periods = 1;
};

/// One run of the filter. A measure that cannot be taken is NaN.
struct Trial {
    Settings settings;
    std::array<double, 3> r_squared{};  ///< by `Select`
    double log_likelihood = 0;
    double best_noise_variance = 0;  ///< given the filter's gains
};

struct Search {
    Trial start;  ///< the best at the least-squares noise variance
    Trial chosen;
    std::vector<Trial> grid;
    bool converged = true;
};

/// The paper's three estimation steps, except for what the options fix.
Search search(const MarketSums& market, const Options& options, Workers& workers);

/// Sets the market filter's shocks, and σ² unless it is fixed, by maximum likelihood.
Search search_shocks(const MarketSums& market, bool fixed_noise, int periods_a_year,
                     Predictor& fitted, Workers& workers);

}  // namespace hedonica::land
