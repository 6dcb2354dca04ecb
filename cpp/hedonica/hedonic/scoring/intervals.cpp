#include "hedonica/base/statistics.hpp"
#include "hedonica/hedonic/scoring/scorer.hpp"
#include "hedonica/hedonic/timeline.hpp"

namespace hedonica::hedonic {

namespace {

constexpr double sd_step = 0.01;

}  // namespace

/// Tabulates the mean of the calibrated error, or log E exp(error) for log prices, at steps of its
/// sd. Errors are clamped at the last quantile estimated from the sales.
void HedonicScorer::tabulate_means() {
    const Curve& quantiles = predictor_.calibration.quantiles;
    const bool log_price = recipe_.log_price;
    if (quantiles.knots.empty()) return;
    const Eigen::ArrayXd normal = Eigen::ArrayXd::LinSpaced(401, -5, 5);
    const Eigen::ArrayXd mass = (-normal.square() / 2).exp() / (-normal.square() / 2).exp().sum();
    const double last = quantiles.knots.end()[-2];
    const Eigen::ArrayXd error = normal.unaryExpr(
        [&](double z) { return quantiles.at(std::clamp(z, -std::abs(last), std::abs(last))); });
    for (int step = 0; step < (log_price ? 400 : 2); ++step) {
        const double sd = step * sd_step;
        means_.push_back(log_price ? std::log((mass * (sd * error).exp()).sum())
                                   : sd * (mass * error).sum());
    }
}

/// Adds the variance due to noise, unseen categories, numbers beyond the sales' range, and periods
/// outside those fitted.
void HedonicScorer::add_predictive_variance(Appraisal& appraisal) const {
    Frame& frame = appraisal.frame;
    Moments& moments = appraisal.moments;
    RowArray& variance = moments.variance = moments.variance.max(0.0) + predictor_.noise_variance;
    for (std::size_t f = 0; f < recipe_.factors.size(); ++f) {
        const int average = recipe_.factors[f].average();
        const double spread = predictor_.effects.level_spread[f];
        for (Index i = 0; i < frame.rows(); ++i)
            variance[i] += frame.codes[f][i] == average ? spread : 0;
    }
    for (std::size_t v = 0; v < recipe_.variables.size(); ++v) {
        const Variable& variable = recipe_.variables[v];
        if (!(variable.held && variable.high > variable.low)) continue;
        for (Index i = 0; i < frame.rows(); ++i) {
            const double beyond =
                std::max(variable.low - frame.numbers[v][i], frame.numbers[v][i] - variable.high);
            // At the margin, a quarter of the range out, this doubles the noise's variance.
            variance[i] +=
                beyond > 0 ? predictor_.noise_variance * 4 * beyond / (variable.high - variable.low)
                           : 0;
        }
    }
    appraisal.periods_beyond.resize(frame.months.size());
    for (Index i = 0; i < std::ssize(frame.months); ++i) {
        appraisal.periods_beyond[i] = periods_beyond(frame, i);
        variance[i] += predictor_.timeline.step_variance * appraisal.periods_beyond[i];
    }
}

/// Scales the sd by the calibration's factor for each parcel. The variance from extrapolating the
/// market beyond the fitted periods is the same for all parcels, so it is not scaled.
RowArray HedonicScorer::calibrated_sd(const Appraisal& appraisal) const {
    const RowArray& variance = appraisal.moments.variance;
    const RowArray factor = appraisal.moments.log_sd_factor.exp();
    RowArray sd = variance.sqrt() * factor;
    if (recipe_.date < 0) return sd;
    double drift_variance = 0;  // for one period
    if (const int drift = recipe_.find(Block::Kind::drift); drift >= 0) {
        const Entries period{{recipe_.offsets()[drift], 1.0 / recipe_.periods_a_year()}};
        drift_variance = predictor_.effects.covariance_of(period, period);
    }
    int last_beyond = 0;  // most rolls have one date
    double wander = 0;
    for (Index i = 0; i < appraisal.frame.rows(); ++i) {
        const int beyond = appraisal.periods_beyond[i];
        if (beyond == 0) continue;
        if (std::exchange(last_beyond, beyond) != beyond)
            wander = predictor_.timeline.wander *
                     wander_after(static_cast<double>(beyond) / recipe_.periods_a_year());
        const double unit = recipe_.log_price ? 1 : appraisal.moments.mean[i];
        const double drifted = std::min(beyond, horizon(recipe_));
        const double market = std::min(
            predictor_.timeline.step_variance * beyond + drift_variance * drifted * drifted,
            variance[i] - predictor_.noise_variance);
        sd[i] = std::sqrt((variance[i] - market) * factor[i] * factor[i] + market +
                          wander * unit * unit);
    }
    return sd;
}

/// The test is of the 90% interval, so that a status does not depend on the level asked for. For a
/// price in levels, the width over the value stands for the width in logs.
void HedonicScorer::flag_wide_intervals(const RowArray& sd, Appraisal& appraisal) const {
    const double widest = predictor_.status_rules.widest_interval;
    if (widest == 0) return;
    const auto [low, high] =
        interval_ends(predictor_.calibration.quantiles, interval_multiplier(0.9));
    for (Index i = 0; i < appraisal.frame.rows(); ++i) {
        const double unit = recipe_.log_price ? 1 : appraisal.moments.mean[i];
        if ((high - low) * sd[i] > widest * unit)
            appraisal.frame.status[i].raise(Reason::wide_interval);
    }
}

RowArray HedonicScorer::mean_over_median(const RowArray& sd) const {
    if (means_.empty()) return sd.square() * (recipe_.log_price ? 0.5 : 0);
    return sd.unaryExpr([&](double row_sd) {
        const double at = row_sd / sd_step;
        const auto low =
            static_cast<Index>(std::min(static_cast<double>(means_.size() - 2), std::max(0.0, at)));
        return std::lerp(means_[low], means_[low + 1], at - static_cast<double>(low));
    });
}

}  // namespace hedonica::hedonic
