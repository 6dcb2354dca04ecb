#include "hedonica/land/intervals.hpp"

#include "hedonica/calibration/calibrate.hpp"

namespace hedonica::land {

namespace {

/// This many errors fix the coverage of a 90% interval to within about 0.7 points.
constexpr Index error_window = 2000;
constexpr Index enough_errors = 200;

double price_level(const Predictor& fitted, Index period) {
    return fitted.market.empty() ? 1 : fitted.market.levels[period];
}

double filter_noise_sd(const Predictor& fitted, Index period, double value) {
    const double sd = std::sqrt(fitted.settings.noise_variance);
    if (fitted.market.empty()) return sd;
    const double level = fitted.market.levels[period];
    return sd * (level * std::sqrt(fitted.market.noise.ratio_at(value / level)));
}

}  // namespace

std::vector<PeriodError> period_errors(const Predictor& fitted, Index period, const Vector& prices,
                                       const Vector& values, double leverage) {
    // The share of the noise's variance that the residuals keep. If it is small, they say little.
    const double kept = 1 - leverage / static_cast<double>(prices.size());
    if (!fitted.calibrated || !(kept > 0.2)) return {};
    std::vector<PeriodError> all;
    for (Index i = 0; i < prices.size(); ++i) {
        const double sd = std::sqrt(kept) * filter_noise_sd(fitted, period, values[i]);
        const double error = (prices[i] - values[i]) / sd;
        if (std::isfinite(error)) all.push_back({values[i] / price_level(fitted, period), error});
    }
    // Sorted, so that neither the sample nor the window depends on the order of the sales.
    std::ranges::sort(all);
    const Index count = std::min(std::ssize(all), error_window);
    std::vector<PeriodError> sample(count);
    for (Index i = 0; i < count; ++i) sample[i] = all[(2 * i + 1) * std::ssize(all) / (2 * count)];
    return sample;
}

void calibrate_periods(Predictor& fitted, const std::vector<std::vector<PeriodError>>& errors,
                       Workers& workers) {
    if (!fitted.calibrated) return;
    IntervalCalibration& state = fitted.intervals;
    std::vector<Index> ends;
    for (const std::vector<PeriodError>& period : errors) {
        for (const PeriodError& error : period) {
            state.errors.push_back(error.standardised);
            state.levels.push_back(error.level);
        }
        ends.push_back(std::ssize(state.levels));
    }
    const auto window = [](const std::vector<double>& values, Index end) {
        return std::vector<double>(values.begin() + std::max<Index>(end - error_window, 0),
                                   values.begin() + end);
    };
    const Index first = std::ssize(fitted.periods) - std::ssize(errors);
    state.by_period.resize(fitted.periods.size());
    // A model from release 0.2.0 or before has no errors to go on from, so it keeps its last
    // calibration until enough new ones have come.
    for (Index t = first > 0 ? 0 : 1; t < std::ssize(ends) && ends[t] < enough_errors; ++t)
        fitted.periods[first + t].errors = fitted.periods[first + t - 1].errors;
    workers.each(std::ssize(errors), [&](Index t) {
        if (fitted.periods[first + t].errors.count > 0) return;
        Workers alone;
        state.by_period[first + t] = calibration::calibrate(
            {to_vector(window(state.errors, ends[t])), to_vector(window(state.levels, ends[t]))},
            {}, alone);
    });
    state.errors = window(state.errors, std::ssize(state.errors));
    state.levels = window(state.levels, std::ssize(state.levels));
}

double noise_sd(const Predictor& fitted, Index period, double value) {
    const double sd = filter_noise_sd(fitted, period, value);
    if (!fitted.calibrated) return sd;
    const ErrorSums& stored = fitted.periods[period].errors;
    if (stored.count > 0 || fitted.intervals.by_period.empty()) return stored.sd_at(value, sd);
    const calibration::Calibration& calibrated = fitted.intervals.by_period[period];
    const double factor = std::exp(calibrated.log_size(value / price_level(fitted, period), 0));
    // The paper's filter has one variance for all values. Past the last knot, where the curve is
    // flat, its errors are taken to grow in proportion to the value.
    const std::vector<double>& knots = calibrated.by_level.knots;
    const bool beyond = fitted.market.empty() && !knots.empty() && knots.back() > 0;
    return sd * factor * (beyond ? std::max(1.0, value / knots.back()) : 1);
}

std::pair<double, double> noise_quantiles(const Predictor& fitted, Index period, double z) {
    if (fitted.intervals.by_period.empty()) return {-z, z};
    return interval_ends(fitted.intervals.by_period[period].quantiles, z);
}

}  // namespace hedonica::land
