#include "hedonica/land/snapshots.hpp"

#include "hedonica/base/statistics.hpp"
#include "hedonica/linalg/multiply.hpp"

namespace hedonica::land {

namespace {

/// Index numbers divide by each sale's component, so one near zero would swamp the others.
constexpr double least_of_median = 0.1;

/// Each sale's value, in a column for each `Component`.
Matrix value_sales(const Predictor& fitted, const Snapshot& own, const Frame& frame,
                   LinearRows& rows) {
    Matrix values = Matrix::Zero(frame.rows(), 3);
    rows.each_piece(frame, 0, frame.rows(), [&](Index begin, const Matrix& z) {
        for (Index j = 0; j < z.cols(); ++j)
            values.col(j < fitted.land_columns ? 0 : 1).segment(begin, z.rows()) +=
                own.mean[j] * z.col(j);
    });
    values.col(2) = values.col(0) + values.col(1);
    return values;
}

void fill_baskets(const Predictor& fitted, const Frame& frame, const Vector& prices,
                  const Matrix& values, LinearRows& rows, Snapshot& own) {
    Matrix weights = Matrix::Zero(frame.rows(), baskets_a_period);
    std::vector<bool> outside(frame.rows());
    for (Index c = 0; c < 3; ++c) {
        std::vector<double> positive = to_list(values.col(c));
        std::erase_if(positive, [](double value) { return !(value > 0); });
        const double least = least_of_median * median(std::move(positive));
        for (Index i = 0; i < frame.rows(); ++i) {
            if (values(i, c) >= least) {
                weights(i, c) = prices[i] / values(i, c);
                weights(i, 3 + c) = 1 / values(i, c);
            } else if (values(i, c) != 0) {
                outside[i] = true;
            }
        }
    }
    Matrix baskets = Matrix::Zero(fitted.size(), baskets_a_period);
    rows.each_piece(frame, 0, frame.rows(), [&](Index begin, const Matrix& z) {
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

void describe_period(const Predictor& fitted, const Sales& sales, std::span<const int> members,
                     const Sums& sums, Snapshot& own) {
    const Frame frame = sales.frame.select(members);
    const Vector prices = to_vector(take(sales.prices, members));
    LinearRows rows(sales.recipe, fitted.columns);
    const Matrix values = value_sales(fitted, own, frame, rows);
    fill_baskets(fitted, frame, prices, values, rows, own);
    std::vector<double> shares;
    for (Index i = 0; i < frame.rows(); ++i) {
        own.negative += values(i, 0) < 0 || values(i, 1) < 0 ? 1 : 0;
        if (!frame.is_vacant(sales.recipe, i) && values(i, 2) > 0)
            shares.push_back(values(i, 0) / values(i, 2));
    }
    own.sales = static_cast<int>(members.size());
    own.median_price = median(to_list(prices));
    own.land_share = median(std::move(shares));
    const double leverage = to_matrix(own.covariance, fitted.size()).cwiseProduct(sums.zz).sum() /
                            fitted.settings.noise_variance;
    own.errors = sum_errors(prices, values.col(2), 1 - leverage / sums.count);
}

/// Older errors fade as the structure's information does, but some 200 are always remembered.
void remember(ErrorSums& now, const ErrorSums& before, double discount) {
    const double kept =
        std::max(discount, std::min(1.0, (200 - now.count) / std::max(before.count, 1.0)));
    for (const auto field : {&ErrorSums::count, &ErrorSums::value, &ErrorSums::value_squared,
                             &ErrorSums::size, &ErrorSums::size_by_value})
        now.*field += kept * before.*field;
}

}  // namespace

void add_periods(Predictor& fitted, const Sales& sales, const Groups& periods,
                 const std::vector<Sums>& sums, Workers& workers) {
    workers.begin_stage("Valuing the sales");
    const Index first = std::ssize(fitted.periods);
    std::vector<Filter> filters;
    Filter filter(fitted);
    if (first == 0 && !fitted.smoothed) filter.start(sums);
    for (const Sums& own : sums) {
        workers.checkpoint();
        filter.advance(own);
        filters.push_back(filter);
    }
    fitted.scales = filter.scales();
    // Equation 13 implies a state noise that is not a covariance, which the usual backward
    // recursion needs. Two filters that meet do not.
    Filter backward(fitted.settings, fitted.land_columns, fitted.size());
    for (Index t = std::ssize(sums) - 1; fitted.smoothed && t > 0; --t) {
        workers.checkpoint();
        backward.advance(sums[t]);
        filters[t - 1].merge(backward);
    }
    fitted.periods.resize(first + std::ssize(sums));
    workers.each(std::ssize(sums), [&](Index t) {
        Snapshot& own = fitted.periods[first + t];
        own.mean = to_list(filters[t].mean());
        own.covariance = flatten(filters[t].covariance());
        describe_period(fitted, sales, periods[t], sums[t], own);
    });
    for (std::size_t t = std::max<Index>(first, 1); t < fitted.periods.size(); ++t)
        remember(fitted.periods[t].errors, fitted.periods[t - 1].errors,
                 std::min(0.9, fitted.settings.discounts.structure));
}

}  // namespace hedonica::land
