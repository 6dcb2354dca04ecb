#include "hedonica/hedonic/district_trends.hpp"

#include "hedonica/linalg/dense.hpp"

namespace hedonica::hedonic {

namespace {

constexpr Index steps = OwnTrends::steps;
/// In log marginal likelihood. Thirty groupings are tried, so one may pass 3 by chance.
constexpr double least_evidence = 6;

/// By group, the weighted sums of products of (the steps, the residual, one).
std::vector<Matrix> sum_products(const Sales& sales, const Sales::District& grouping,
                                 const Vector& residuals, const Vector& sds) {
    std::vector<Matrix> sums(grouping.factor.codes(), Matrix::Zero(steps + 2, steps + 2));
    for (int i = 0; i < sales.size(); ++i) {
        if (std::isnan(residuals[i])) continue;
        std::array<double, steps + 2> row{};
        std::ranges::copy(
            OwnTrends::ramps(period_of(sales.recipe, sales.frame.months[i]), sales.recipe.periods),
            row.begin());
        row[steps] = std::clamp(residuals[i], -4 * sds[i], 4 * sds[i]);
        row[steps + 1] = 1;
        Matrix& products = sums[grouping.codes[i]];
        const double weight = 1 / (sds[i] * sds[i]);
        for (Index a = 0; a < products.cols(); ++a) {
            for (Index b = 0; b < products.rows(); ++b) products(b, a) += weight * row[a] * row[b];
        }
    }
    sums.pop_back();
    // Projects out each group's own level, which has a flat prior.
    for (Matrix& products : sums) {
        for (Index a = 0; a <= steps; ++a) {
            for (Index b = 0; b <= steps; ++b)
                products(b, a) -= products(steps + 1, a) * products(b, steps + 1) /
                                  (products(steps + 1, steps + 1) + 1e-300);
        }
    }
    return sums;
}

/// The posterior at one variance of the steps, and its gain in log marginal likelihood over zero.
std::pair<OwnTrends, double> trends_at(const std::vector<Matrix>& sums, double variance) {
    OwnTrends trends;
    double gain = 0;
    for (const Matrix& products : sums) {
        Matrix precision = submatrix(products, sequence(steps));
        for (Index a = 0; a < steps; ++a) precision(a, a) += 1 / variance;
        const std::optional<Inverted> inverted = invert_positive(precision);
        if (!inverted) return {{}, 0};
        gain -= (inverted->log_determinant + steps * std::log(variance)) / 2;
        for (Index a = 0; a < steps; ++a) {
            double mean = 0;
            for (Index b = 0; b < steps; ++b) {
                mean += inverted->inverse(b, a) * products(b, steps);
                trends.covariance.push_back(inverted->inverse(b, a));
            }
            trends.mean.push_back(mean);
            gain += mean * products(a, steps) / 2;
        }
    }
    return {trends, gain};
}

}  // namespace

std::vector<OwnTrends> own_trends(const Sales& sales, const Vector& residuals, const Vector& sds) {
    std::vector<OwnTrends> all(1);  // the whole market's trend is the model's
    const double unit = sales.recipe.log_price ? 1 : sales.response.mean();
    for (const Sales::District& grouping : sales.districts) {
        const std::vector<Matrix> sums = sum_products(sales, grouping, residuals, sds);
        OwnTrends& best = all.emplace_back();
        double most = least_evidence;
        for (int trial = 0; trial < 9; ++trial) {  // steps with an sd of 0.7% to 30%
            auto [trends, gain] = trends_at(sums, std::pow(0.007 * unit * std::pow(1.6, trial), 2));
            if (gain <= most) continue;
            most = gain;
            best = std::move(trends);
        }
    }
    return all;
}

}  // namespace hedonica::hedonic
