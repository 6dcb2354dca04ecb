#include "hedonica/land/search.hpp"

#include <numbers>

#include "hedonica/base/error.hpp"
#include "hedonica/linalg/aliasing.hpp"

namespace hedonica::land {

namespace {

/// Prices against their predictions.
class Agreement {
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

/// Keeps a perfect fit from dividing by zero.
double least_noise(const Scales& scales) { return 1e-10 * scales.price_squares / scales.sales; }

Trial run_filter(const Market& market, const Settings& settings, Workers& workers) {
    const Index k = market.all[0].z.size();
    Filter filter(settings, market.land_columns, k);
    filter.start(market.all);
    double sold = 0;
    Agreement ahead;
    Agreement filtered;
    Agreement vacant;
    Innovation total;
    for (Index t = 0; t < std::ssize(market.all); ++t) {
        workers.checkpoint();
        // Forecasts from a handful of sales say nothing about the discounts.
        if (t >= settings.start_periods && sold >= 3 * static_cast<double>(k))
            ahead.add(market.all[t], filter.mean());
        sold += market.all[t].count;
        const Innovation own = filter.advance(market.all[t]);
        total.quadratic += own.quadratic;
        total.log_determinant += own.log_determinant;
        total.freedom += own.freedom;
        filtered.add(market.all[t], filter.mean());
        if (!market.vacant.empty()) vacant.add(market.vacant[t], filter.mean());
    }
    return {settings,
            {ahead.explained(), filtered.squared_correlation(), vacant.squared_correlation()},
            -(total.freedom * std::log(2 * std::numbers::pi) + total.log_determinant +
              total.quadratic) /
                2,
            std::max(least_noise(filter.scales()),
                     settings.noise_variance * total.quadratic / total.freedom)};
}

/// Of a regression on the columns and a dummy for each period.
double least_squares_variance(const Market& market, Workers& workers) {
    Sums within(market.all[0].z.size());
    Scales scales;
    for (Sums own : market.all) {
        if (own.count == 0) continue;
        scales.price_squares += own.yy;
        scales.sales += own.count;
        own.zz -= own.z * own.z.transpose() / own.count;
        own.zy -= own.z * own.y / own.count;
        own.yy -= own.y * own.y / own.count;
        --own.count;
        within += own;
    }
    const Basis basis = find_basis(within.zz, workers);
    const double freedom = within.count - static_cast<double>(basis.columns.size());
    if (freedom < 1) return 0.1 * scales.price_squares / scales.sales;
    return std::max(least_noise(scales), within.squared_error(basis.inverse * within.zy) / freedom);
}

/// The paper's ranges, from the longest memory to the shortest, so that a tie goes to the longer.
std::vector<Discounts> grid_of(const Market& market) {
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

Search search(const Market& market, const Options& options, Workers& workers) {
    const std::vector<Discounts> grid =
        options.discounts ? std::vector{*options.discounts} : grid_of(market);
    Search found;
    const auto best_at = [&](double noise_variance) {
        found.grid.resize(grid.size());
        workers.each(std::ssize(grid), [&](Index g) {
            found.grid[g] =
                run_filter(market, {grid[g], noise_variance, market.start_periods}, workers);
        });
        return *std::ranges::max_element(found.grid, {}, [&](const Trial& trial) {
            const double measure = trial.r_squared[static_cast<int>(options.select)];
            return std::isnan(measure) ? -infinity : measure;
        });
    };
    workers.begin_stage("Trying the discounts");
    found.start = found.chosen =
        best_at(options.noise_sd ? std::pow(*options.noise_sd, 2)
                                 : least_squares_variance(market, workers));
    if (options.noise_sd) return found;

    // Only the floor on the information makes the gains depend on σ², so this seldom repeats.
    Trial trial = found.start;
    found.converged = false;
    for (int step = 0; step < 50 && !found.converged; ++step) {
        trial = run_filter(
            market, {trial.settings.discounts, trial.best_noise_variance, market.start_periods},
            workers);
        found.converged =
            std::abs(trial.best_noise_variance / trial.settings.noise_variance - 1) < 1e-5;
    }
    found.chosen = best_at(trial.settings.noise_variance);
    return found;
}

}  // namespace hedonica::land
