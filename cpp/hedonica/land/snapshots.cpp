#include "hedonica/land/snapshots.hpp"

#include "hedonica/base/statistics.hpp"
#include "hedonica/land/intervals.hpp"
#include "hedonica/linalg/multiply.hpp"

namespace hedonica::land {

namespace {

/// Index numbers divide by each sale's component, so one near zero would swamp the others.
constexpr double least_of_median = 0.1;

void fill_baskets(const Predictor& fitted, const Matrix& values, Rows& rows, Snapshot& snapshot) {
    const Frame& frame = rows.frame;
    Matrix weights = Matrix::Zero(frame.rows(), baskets_a_period);
    std::vector<bool> outside(frame.rows());
    for (Index c = 0; c < 3; ++c) {
        std::vector<double> positive = to_list(values.col(c));
        std::erase_if(positive, [](double value) { return !(value > 0); });
        const double least = least_of_median * median(std::move(positive));
        for (Index i = 0; i < frame.rows(); ++i) {
            if (values(i, c) >= least) {
                weights(i, c) = rows.prices[i] / values(i, c);
                weights(i, 3 + c) = 1 / values(i, c);
            } else if (values(i, c) != 0) {
                outside[i] = true;
            }
        }
    }
    Matrix baskets = Matrix::Zero(fitted.size(), baskets_a_period);
    rows.each_piece([&](Index begin, const Matrix& z) {
        multiply_add(baskets, 1, z.transpose(), weights.middleRows(begin, z.rows()));
    });
    for (const Index first : {0, 3}) {
        baskets.col(first).tail(fitted.size() - fitted.land_columns).setZero();
        baskets.col(first + 1).head(fitted.land_columns).setZero();
    }
    snapshot.baskets = flatten(baskets);
    snapshot.outside_baskets = static_cast<int>(std::ranges::count(outside, true));
}

void describe_period(const Predictor& fitted, const Sales& sales, const Matrix& values, Rows& rows,
                     Snapshot& snapshot) {
    const Frame& frame = rows.frame;
    fill_baskets(fitted, values, rows, snapshot);
    std::vector<double> shares;
    for (Index i = 0; i < frame.rows(); ++i) {
        snapshot.negative += values(i, 0) < 0 || values(i, 1) < 0 ? 1 : 0;
        if (!frame.is_vacant(sales.recipe, i) && values(i, 2) > 0)
            shares.push_back(values(i, 0) / values(i, 2));
    }
    snapshot.sales = static_cast<int>(frame.rows());
    snapshot.median_price = median(to_list(rows.prices));
    snapshot.land_share = median(std::move(shares));
}

}  // namespace

void add_periods(Predictor& fitted, const SalesByPeriod& data, const Path& path, Workers& workers) {
    workers.begin_stage("Valuing the sales");
    const Index first = std::ssize(fitted.periods);
    fitted.periods.resize(first + std::ssize(path));
    std::vector<std::vector<PeriodError>> errors(path.size());
    workers.each(std::ssize(path), [&](Index t) {
        Snapshot& snapshot = fitted.periods[first + t];
        snapshot.mean = to_list(path[t].mean);
        snapshot.covariance = flatten(path[t].covariance);
        Rows rows(data, fitted, data.periods[t]);
        const Matrix values = rows.values(snapshot.mean);
        describe_period(fitted, data.sales, values, rows, snapshot);
        errors[t] = period_errors(fitted, first + t, rows.prices, values.col(2), path[t].leverage);
    });
    calibrate_periods(fitted, errors, workers);
}

}  // namespace hedonica::land
