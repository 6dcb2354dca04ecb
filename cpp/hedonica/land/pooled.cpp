#include "hedonica/land/pooled.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/base/statistics.hpp"
#include "hedonica/linalg/aliasing.hpp"

namespace hedonica::land {

Pooled::Pooled(std::span<const Sums> periods, Workers& workers)
    : levels(Vector::Ones(std::ssize(periods))) {
    constexpr double enough = 50;  // sales for a level, from the nearest periods
    const Sums total = total_of(periods);
    const Matrix inverse = find_basis(total.zz, workers).inverse;
    prices = inverse * total.zy;
    for (int round = 0; round < 3; ++round) {
        Vector valued(levels.size());
        for (Index t = 0; t < levels.size(); ++t) valued[t] = periods[t].z.dot(prices);
        for (Index t = 0; t < levels.size(); ++t) {
            double count = 0;
            double paid = 0;
            double value = 0;
            for (Index away = 0; away < levels.size() && count < enough; ++away) {
                for (Index s = t - away; s <= t + away; s += std::max<Index>(2 * away, 1)) {
                    if (s < 0 || s >= levels.size()) continue;
                    count += periods[s].count;
                    paid += periods[s].y;
                    value += valued[s];
                }
            }
            levels[t] = value > 0 ? paid / value : 1;
        }
        double mean = 0;
        for (Index t = 0; t < levels.size(); ++t)
            mean += levels[t] * periods[t].count / total.count;
        levels /= mean;
        prices = inverse * deflated(periods).zy;
    }
}

Sums Pooled::deflated(std::span<const Sums> periods) const {
    Sums total(prices.size());
    for (Index t = 0; t < levels.size(); ++t) {
        Sums period = periods[t];
        period.y /= levels[t];
        period.zy /= levels[t];
        period.yy /= levels[t] * levels[t];
        total += period;
    }
    return total;
}

double estimate_noise(const SalesByPeriod& data, const Sums& total, const Pooled& pooled,
                      Predictor& fitted, Workers& workers) {
    constexpr Index most_sales = 50'000;
    MarketState& state = fitted.market;
    state.pilot = to_list(pooled.prices);
    const Index stride = data.sales.size() / most_sales + 1;
    std::vector<std::array<Vector, 2>> by_period(data.periods.size());
    workers.each(data.periods.size(), [&](Index t) {
        std::vector<int> sample;
        for (Index i = 0; i < std::ssize(data.periods[t]); i += stride)
            sample.push_back(data.periods[t][i]);
        Rows rows(data, fitted, sample);
        const Vector values = rows.values(state.pilot).col(2);
        by_period[t] = {values, rows.prices / pooled.levels[t] - values};
    });
    std::vector<double> values;
    std::vector<double> errors;
    for (const auto& [value, error] : by_period) {
        values.insert(values.end(), value.begin(), value.end());
        errors.insert(errors.end(), error.begin(), error.end());
    }
    const double mean_value = total.z.dot(pooled.prices) / total.count;
    if (!(mean_value > 1e-6 * total.y / total.count)) {
        fail(
            Fault::data,
            "The terms give the sales no value. Use terms that grow with the value from zero, such "
            "as areas.");
    }
    state.basket = to_list(total.z / (total.count * mean_value));
    Noise trial{1, mean_value, std::max(0.02, quantile(values, 0.01) / mean_value)};
    double best = infinity;
    double variance = 0;
    for (; trial.even > 5e-4; trial.even *= 0.7) {
        double squares = 0;
        double logs = 0;
        for (std::size_t i = 0; i < values.size(); ++i) {
            const double ratio = trial.ratio_at(values[i]);
            squares += errors[i] * errors[i] / ratio;
            logs += std::log(ratio);
        }
        const auto count = static_cast<double>(values.size());
        // The floor keeps a perfect fit from dividing by zero.
        const double mean_square = std::max(squares / count, 1e-8 * mean_value * mean_value);
        if (const double deviance = logs + count * std::log(mean_square); deviance < best) {
            best = deviance;
            variance = mean_square;
            state.noise = trial;
        }
    }
    return variance;
}

}  // namespace hedonica::land
