#include "hedonica/land/search.hpp"

#include <numbers>

#include "hedonica/linalg/aliasing.hpp"
#include "hedonica/linalg/minimise.hpp"

namespace hedonica::land {

namespace {

/// Sums of prices y and predictions p, for measures of their agreement.
class PredictionSums {
public:
    void add(const Sums& sales, const Vector& alpha) {
        count_ += sales.count;
        y_ += sales.y;
        yy_ += sales.yy;
        p_ += sales.z.dot(alpha);
        yp_ += sales.zy.dot(alpha);
        pp_ += alpha.dot(sales.zz * alpha);
    }
    [[nodiscard]] double explained() const {
        return 1 - (yy_ - 2 * yp_ + pp_) / (yy_ - y_ * y_ / count_);
    }
    [[nodiscard]] double squared_correlation() const {
        return std::pow(yp_ - y_ * p_ / count_, 2) / (yy_ - y_ * y_ / count_) /
               (pp_ - p_ * p_ / count_);
    }

private:
    double count_ = 0, y_ = 0, yy_ = 0, p_ = 0, yp_ = 0, pp_ = 0;
};

/// A run's three measures of fit.
class FitMeasures {
public:
    explicit FitMeasures(const MarketSums& market) : market_(market) {}

    /// Takes the shadow prices before and after the period's sales.
    void add(Index t, const Vector& predicted, const Vector& filtered) {
        // Forecasts from a handful of sales say nothing about the settings.
        if (t >= market_.start_periods && sold_ >= 3 * static_cast<double>(filtered.size()))
            ahead_.add(market_.all[t], predicted);
        sold_ += market_.all[t].count;
        filtered_.add(market_.all[t], filtered);
        if (!market_.vacant.empty()) vacant_.add(market_.vacant[t], filtered);
    }
    [[nodiscard]] std::array<double, 3> r_squared() const {
        return {ahead_.explained(), filtered_.squared_correlation(), vacant_.squared_correlation()};
    }

private:
    const MarketSums& market_;
    double sold_ = 0;
    PredictionSums ahead_;
    PredictionSums filtered_;
    PredictionSums vacant_;
};

/// Keeps a perfect fit from dividing by zero.
double least_noise(const Scales& scales) { return 1e-10 * scales.price_squares / scales.sales; }

Trial try_settings(const MarketSums& market, const Settings& settings, Workers& workers) {
    Filter filter(settings, market.land_columns, market.all[0].z.size());
    filter.start(market.all);
    FitMeasures measures(market);
    Innovation total;
    for (Index t = 0; t < std::ssize(market.all); ++t) {
        workers.checkpoint();
        const Vector before = filter.mean();
        const Innovation innovation = filter.advance(market.all[t]);
        total.quadratic += innovation.quadratic;
        total.log_determinant += innovation.log_determinant;
        total.freedom += innovation.freedom;
        measures.add(t, before, filter.mean());
    }
    return {settings, measures.r_squared(),
            -(total.freedom * std::log(2 * std::numbers::pi) + total.log_determinant +
              total.quadratic) /
                2,
            std::max(least_noise(filter.scales()),
                     settings.noise_variance * total.quadratic / total.freedom)};
}

/// The residual variance of a regression on the columns and a dummy for each period.
double least_squares_variance(const MarketSums& market, Workers& workers) {
    Sums within(market.all[0].z.size());
    Scales scales;
    for (Sums period : market.all) {
        if (period.count == 0) continue;
        scales.price_squares += period.yy;
        scales.sales += period.count;
        period.zz -= period.z * period.z.transpose() / period.count;
        period.zy -= period.z * period.y / period.count;
        period.yy -= period.y * period.y / period.count;
        --period.count;
        within += period;
    }
    const Basis basis = find_basis(within.zz, workers);
    const double freedom = within.count - static_cast<double>(basis.columns.size());
    if (freedom < 1) return 0.1 * scales.price_squares / scales.sales;
    return std::max(least_noise(scales), within.squared_error(basis.inverse * within.zy) / freedom);
}

/// The paper's ranges, from the longest memory to the shortest, so that a tie goes to the longer.
std::vector<Discounts> grid_of(const MarketSums& market) {
    const bool built = market.land_columns < market.all[0].z.size();
    std::vector<Discounts> grid;
    for (const double land : {0.95, 0.9, 0.85, 0.8, 0.75, 0.7}) {
        for (const double structure : {0.99, 0.95, 0.9, 0.85, 0.8}) {
            if (land < structure && (built || structure == 0.99)) grid.push_back({land, structure});
        }
    }
    return grid;
}

}  // namespace

Search search(const MarketSums& market, const Options& options, Workers& workers) {
    const std::vector<Discounts> grid =
        options.discounts ? std::vector{*options.discounts} : grid_of(market);
    Search result;
    const auto best_at = [&](double noise_variance) {
        result.grid.resize(grid.size());
        workers.each(std::ssize(grid), [&](Index g) {
            result.grid[g] =
                try_settings(market, {grid[g], noise_variance, market.start_periods}, workers);
        });
        return *std::ranges::max_element(result.grid, {}, [&](const Trial& trial) {
            const double measure = trial.r_squared[static_cast<int>(options.select)];
            return std::isnan(measure) ? -infinity : measure;
        });
    };
    workers.begin_stage("Trying the discounts");
    result.start = result.chosen =
        best_at(options.noise_sd ? std::pow(*options.noise_sd, 2)
                                 : least_squares_variance(market, workers));
    if (options.noise_sd) return result;

    // Only the floor on the information makes the gains depend on σ², so this seldom repeats.
    Trial trial = result.start;
    result.converged = false;
    for (int step = 0; step < 50 && !result.converged; ++step) {
        trial = try_settings(
            market, {trial.settings.discounts, trial.best_noise_variance, market.start_periods},
            workers);
        result.converged =
            std::abs(trial.best_noise_variance / trial.settings.noise_variance - 1) < 1e-5;
    }
    result.chosen = best_at(trial.settings.noise_variance);
    return result;
}

Search search_shocks(const MarketSums& market, bool fixed_noise, int periods_a_year,
                     Predictor& fitted, Workers& workers) {
    workers.begin_stage("Estimating the variances");
    const Sums total = total_of(market.all);
    const Scales scales = scales_of(total);
    const double first_noise = fitted.settings.noise_variance;
    const Index count = std::ssize(Shocks::all);
    // The unknowns are the log of each sd over its default, and then the log of σ² over its first
    // estimate, scaled by its standard error.
    const auto shocks_at = [&](const Vector& x) {
        Shocks shocks;
        for (Index j = 0; j < count; ++j) shocks.*Shocks::all[j] *= std::exp(x[j]);
        return shocks;
    };
    const auto noise_at = [&](const Vector& x) {
        if (fixed_noise) return first_noise;
        return std::max(
            least_noise(scales),
            first_noise * std::exp(x[count] * std::min(1.0, 10 / std::sqrt(total.count))));
    };
    const auto filter_at = [&](const Vector& x) {
        MarketFilter filter(fitted, shocks_at(x), noise_at(x), periods_a_year);
        filter.add_new_columns(scales);
        return filter;
    };
    // A weak penalty towards the defaults. Without it a variance that the sales barely show goes to
    // zero, and the smoothed bands are too narrow.
    constexpr double penalty_weight = 0.25;
    const auto cost = [&](const Vector& x) {
        MarketFilter filter = filter_at(x);
        double sum = 0;
        for (const Sums& period : market.weighted) {
            workers.checkpoint();
            sum -= filter.advance(period);
        }
        for (Index j = 0; j < count; ++j) sum += penalty_weight * std::log(std::cosh(x[j]));
        return sum;
    };
    const Minimum best = minimise(cost, Vector::Zero(count + (fixed_noise ? 0 : 1)), 1e-3, workers);
    fitted.market.shocks = shocks_at(best.at);
    fitted.settings.noise_variance = noise_at(best.at);

    Search result;
    result.converged = best.converged;
    MarketFilter filter = filter_at(best.at);
    FitMeasures measures(market);
    for (Index t = 0; t < std::ssize(market.all); ++t) {
        MarketFilter forecast = filter;
        const Sums nothing(fitted.size());
        forecast.advance(nothing);
        result.chosen.log_likelihood += filter.advance(market.weighted[t]);
        measures.add(t, forecast.estimate(nothing).mean, filter.estimate(nothing).mean);
    }
    result.chosen.settings = fitted.settings;
    result.chosen.settings.discounts = filter.discounts();
    result.chosen.r_squared = measures.r_squared();
    result.start = result.chosen;
    return result;
}

}  // namespace hedonica::land
