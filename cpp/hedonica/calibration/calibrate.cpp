#include "hedonica/calibration/calibrate.hpp"

#include "hedonica/base/statistics.hpp"
#include "hedonica/design/knots.hpp"
#include "hedonica/linalg/smoother.hpp"

namespace hedonica::calibration {

namespace {

/// The gain in log marginal likelihood that a part of the size model needs, to be kept.
constexpr double least_gain = 4;
constexpr int fewest_errors = 20;
constexpr int most_errors = 100'000;

/// A gamma regression of absolute errors with a log link, fitted by backfitting.
class SizeModel {
public:
    SizeModel(const Vector& errors, Vector unscaled)
        : sizes_(errors.cwiseAbs()),
          unscaled_(std::move(unscaled)),
          logs_(Vector::Zero(errors.size())) {
        const Vector first = working();
        // Absolute normal errors, over their mean, have a variance of 0.57. A much smaller estimate
        // is taken to be sampling error.
        weights_.setConstant(errors.size(), 1 / std::max(0.3, first.cwiseAbs2().mean()));
    }

    void add(const Covariate& covariate) {
        smoothers_.emplace_back(std::vector{covariate.rows}, covariate.columns, covariate.penalty,
                                weights_);
    }

    /// Returns the coefficients of each part, which are zero if its evidence is weak.
    std::vector<Smoother::Fit> fit(Workers& workers) {
        std::vector<Smoother::Fit> fits(smoothers_.size());
        std::vector<Vector> parts(smoothers_.size(), Vector::Zero(logs_.size()));
        for (int round = 0; round < 3; ++round) {
            for (std::size_t s = 0; s < smoothers_.size(); ++s) {
                workers.checkpoint();
                fits[s] = smoothers_[s].fit(working() + parts[s]);
                if (fits[s].gain < least_gain)
                    fits[s] = {0, Vector::Zero(fits[s].coefficients.size())};
                logs_ -= parts[s];
                logs_ += parts[s] = smoothers_[s].fitted(fits[s]);
            }
        }
        return fits;
    }

private:
    /// The working residuals. They are capped, so that a few wild prices do not widen their
    /// neighbours' intervals.
    [[nodiscard]] Vector working() const {
        const Eigen::ArrayXd relative =
            sizes_.cwiseQuotient(logs_.binaryExpr(unscaled_, &total_factor));
        const Eigen::ArrayXd capped = relative.min(5 * relative.mean());
        return capped / (capped.mean() + 1e-300) - 1;
    }

    Vector sizes_;
    Vector unscaled_;
    Vector logs_;
    Vector weights_;
    std::vector<Smoother> smoothers_;
};

/// A piecewise linear curve in the level, whose values at the knots are a random walk from zero.
Covariate level_covariate(const Vector& level, const std::vector<double>& knots) {
    const int count = static_cast<int>(knots.size());
    Covariate curve{{count, {}, {}}, {}, {count - 1, {}, {}}};
    for (const double x : level) {
        const auto [low, share] = between_knots(knots, x);
        curve.rows.pattern.items.insert(curve.rows.pattern.items.end(), {low, low + 1});
        curve.rows.values.insert(curve.rows.values.end(), {1 - share, share});
        curve.rows.pattern.close();
    }
    for (int k = 1; k < count; ++k) {
        curve.columns.push_back(k);
        Entries row = k + 1 < count ? Entries{{k - 1, 2}, {k, -1}} : Entries{{k - 1, 1}};
        curve.penalty.append(row);
    }
    return curve;
}

std::vector<double> level_knots(const Vector& level) {
    std::vector<double> sample;
    for (Index i = 0; i < level.size(); i += 1 + level.size() / 4000) sample.push_back(level[i]);
    return quantile_knots(sample, 8, false);
}

/// Anderson and Darling's distance of sorted values from the standard normal.
double distance_from_normal(const std::vector<double>& sorted) {
    const double n = static_cast<double>(sorted.size());
    double sum = 0;
    for (std::size_t i = 0; i < sorted.size(); ++i) {
        const double rank = 2 * static_cast<double>(i) + 1;
        const double tail = std::max(normal_cdf(-std::abs(sorted[i])), 1e-12);
        const double below = sorted[i] < 0 ? tail : 1 - tail;
        sum += rank * std::log(below) + (2 * n - rank) * std::log1p(-below);
    }
    return -n - sum / n;
}

}  // namespace

Curve student_curve(double freedom) {
    std::vector<double> half(14);
    std::ranges::generate(half, [z = -0.25]() mutable { return z += 0.25; });
    half.push_back(5);
    const std::vector<double> quantiles = student_quantiles(half, freedom);
    Curve curve;
    for (Index k = 1 - std::ssize(half); k < std::ssize(half); ++k) {
        curve.knots.push_back(std::copysign(half[std::abs(k)], k));
        curve.values.push_back(std::copysign(quantiles[std::abs(k)], k));
    }
    return curve;
}

std::vector<int> sample_errors(const Vector& errors) {
    std::vector<int> sample;
    for (int i = 0; i < errors.size(); i += 1 + static_cast<int>(errors.size() / most_errors)) {
        if (std::isfinite(errors[i])) sample.push_back(i);
    }
    return sample;
}

double total_factor(double log_size, double unscaled) {
    return unscaled > 0 ? std::sqrt(unscaled + (1 - unscaled) * std::exp(2 * log_size))
                        : std::exp(log_size);
}

Calibration calibrate(const HeldOutErrors& errors, const std::vector<Covariate>& covariates,
                      Workers& workers) {
    const Index count = errors.standardised.size();
    if (count < fewest_errors) return {};
    Vector unscaled = errors.unscaled;
    if (unscaled.size() == 0) unscaled.setZero(count);
    SizeModel model(errors.standardised, unscaled);
    const std::vector<double> knots = level_knots(errors.level);
    model.add(level_covariate(errors.level, knots));
    for (const Covariate& covariate : covariates) model.add(covariate);
    const std::vector<Smoother::Fit> fits = model.fit(workers);

    Calibration result;
    Vector sums = Vector::Zero(count);
    double intercept = fits[0].coefficients[std::ssize(knots)];
    for (std::size_t k = 0; k < covariates.size(); ++k) {
        const Covariate& covariate = covariates[k];
        if (fits[k + 1].gain == 0) continue;
        const Index width = covariate.rows.columns;
        Vector effects = fits[k + 1].coefficients.head(width);
        // A category never seen is taken to be as noisy as the noisiest.
        if (covariate.is_category) effects[width - 1] = effects.maxCoeff();
        result.by_column.resize(
            std::max(std::ssize(result.by_column), covariate.first_column + width));
        std::ranges::copy(effects, result.by_column.begin() + covariate.first_column);
        sums += covariate.rows.times(effects, workers);
        intercept += fits[k + 1].coefficients[width];
    }
    const bool varies = std::ranges::any_of(fits, [](const auto& fit) { return fit.gain > 0; });
    if (varies)
        result.by_level = {
            knots, to_list(fits[0].coefficients.head(std::ssize(knots)).array() + intercept)};

    std::vector<double> sorted = to_list(errors.standardised);
    for (Index i = 0; i < count; ++i)
        sorted[i] /= total_factor(result.log_size(errors.level[i], sums[i]), unscaled[i]);
    std::ranges::sort(sorted);
    // Normal errors exceed this distance in about one sample in ten, and far less often if their
    // variance was estimated from them.
    constexpr double critical_distance = 2;
    if (varies || errors.heavy_tailed || distance_from_normal(sorted) > critical_distance)
        result.quantiles = quantile_curve(sorted);
    return result;
}

}  // namespace hedonica::calibration
