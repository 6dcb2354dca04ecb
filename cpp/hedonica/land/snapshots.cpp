#include "hedonica/land/snapshots.hpp"

#include "hedonica/base/statistics.hpp"
#include "hedonica/linalg/multiply.hpp"

namespace hedonica::land {

namespace {

/// Index numbers divide by each sale's component, so one near zero would swamp the others.
constexpr double least_of_median = 0.1;

void fill_baskets(const Predictor& fitted, const Matrix& values, Rows& rows, Snapshot& own) {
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
    own.baskets = flatten(baskets);
    own.outside_baskets = static_cast<int>(std::ranges::count(outside, true));
}

/// `kept` is the share of the noise's variance that the residuals keep.
ErrorSums sum_errors(const Vector& prices, const Vector& values, double kept) {
    // Residuals shrunk further than this say little of the errors.
    if (!(kept > 0.2)) return {};
    const Vector size = (prices - values).cwiseAbs() / std::sqrt(kept);
    return {static_cast<double>(size.size()), values.sum(), values.squaredNorm(), size.sum(),
            size.dot(values)};
}

void describe_period(const Predictor& fitted, const Sales& sales, Rows& rows, double leverage,
                     Snapshot& own) {
    const Frame& frame = rows.frame;
    const Matrix values = rows.values(own.mean);
    fill_baskets(fitted, values, rows, own);
    std::vector<double> shares;
    for (Index i = 0; i < frame.rows(); ++i) {
        own.negative += values(i, 0) < 0 || values(i, 1) < 0 ? 1 : 0;
        if (!frame.is_vacant(sales.recipe, i) && values(i, 2) > 0)
            shares.push_back(values(i, 0) / values(i, 2));
    }
    own.sales = static_cast<int>(frame.rows());
    own.median_price = median(to_list(rows.prices));
    own.land_share = median(std::move(shares));
    own.errors = sum_errors(rows.prices, values.col(2), 1 - leverage / own.sales);
}

/// Older errors fade by a discount, but some 200 are always remembered.
void remember(ErrorSums& now, const ErrorSums& before, double discount) {
    const double kept =
        std::max(discount, std::min(1.0, (200 - now.count) / std::max(before.count, 1.0)));
    for (const auto field : {&ErrorSums::count, &ErrorSums::value, &ErrorSums::value_squared,
                             &ErrorSums::size, &ErrorSums::size_by_value})
        now.*field += kept * before.*field;
}

}  // namespace

void add_periods(Predictor& fitted, const SalesByPeriod& data, const Path& path, Workers& workers) {
    workers.begin_stage("Valuing the sales");
    const Index first = std::ssize(fitted.periods);
    fitted.periods.resize(first + std::ssize(path));
    workers.each(std::ssize(path), [&](Index t) {
        Snapshot& own = fitted.periods[first + t];
        own.mean = to_list(path[t].mean);
        own.covariance = flatten(path[t].covariance);
        Rows rows(data, fitted, data.periods[t]);
        describe_period(fitted, data.sales, rows, path[t].leverage, own);
    });
    // The market filter's errors keep up with prices if they fade by a half in a quarter.
    const double kept = fitted.market.empty()
                            ? std::min(0.9, fitted.settings.discounts.structure)
                            : std::pow(0.5, 4.0 / data.sales.recipe.periods_a_year());
    for (std::size_t t = std::max<Index>(first, 1); t < fitted.periods.size(); ++t)
        remember(fitted.periods[t].errors, fitted.periods[t - 1].errors, kept);
}

}  // namespace hedonica::land
