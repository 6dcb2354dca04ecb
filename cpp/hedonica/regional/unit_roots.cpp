#include "hedonica/regional/unit_roots.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/base/random.hpp"
#include "hedonica/base/statistics.hpp"
#include "hedonica/regional/moments.hpp"
#include "hedonica/regional/regression.hpp"

namespace hedonica::regional {
namespace {

constexpr int max_lags = 8;  // the end of the IPS table

void add_deterministic(Regression& regression, Index rows, bool trend) {
    regression.add(Vector::Ones(rows));
    const double step = 2 / static_cast<double>(rows - 1);
    if (trend)
        regression.add(vector_of(rows, [&](Index t) { return step * static_cast<int>(t) - 1; }));
}

/// The regression of a series' growth on its level, its lagged growth and the deterministic terms.
/// Given the regions' average, it is Pesaran's (2007) cross-sectionally augmented one.
struct Adf {
    Adf(const Stretch& series, int lag_count, bool trend, const Vector* average)
        : lags(lag_count),
          rows(series.values.size() - 1 - lags),
          regression(rows, 2 * Index{lags} + 5) {
        // Each takes the position in `y` of the series' first period.
        const auto growth = [&](const Vector& y, Index first, Index back) {
            const double* const at = &y[first + lags - back];
            return vector_of(rows, [&](Index t) { return at[t + 1] - at[t]; });
        };
        const auto lagged = [&](const Vector& y, Index first) {
            return copy_segment(y, first + lags, rows);
        };
        add_deterministic(regression, rows, trend);
        for (Index k = 1; k <= lags; ++k) regression.add(growth(series.values, 0, k));
        if (average != nullptr) {
            regression.add(lagged(*average, series.first));
            for (Index k = 0; k <= lags; ++k) regression.add(growth(*average, series.first, k));
        }
        change = regression.residual(growth(series.values, 0, 0));
        level = regression.add(lagged(series.values, 0));
        residual = {series.first + 1 + lags, regression.residual(change), regression.basis()};
    }

    int lags;
    Index rows;
    Regression regression;
    Vector change;  ///< the growth and the lagged level, each less the other regressors
    Vector level;
    Stretch residual;

    [[nodiscard]] double sd(Index freedom) const {
        return residual.values.norm() / std::sqrt(freedom);
    }
    [[nodiscard]] double t(Index freedom) const {
        return level.dot(change) / level.norm() / sd(freedom);
    }
    /// Per observation, as in the paper, since each lag costs one.
    [[nodiscard]] double bic() const {
        return 2 * std::log(sd(rows)) +
               static_cast<double>(regression.rank()) * std::log(rows) / rows;
    }
};

Adf fit_adf(const Stretch& series, const TestOptions& options, const Vector* average) {
    const Index length = series.values.size();
    if (options.lags && length < 3 * *options.lags + 8) {
        fail(Fault::option, "A series has ", length, " periods, too few for --lags ", *options.lags,
             ". Give fewer, or let BIC choose.");
    }
    Adf best(series, options.lags.value_or(0), options.trend, average);
    const Index most = options.lags ? 0 : std::min<Index>(max_lags, (length - 10) / 8);
    for (int lags = 1; lags <= most; ++lags) {
        if (Adf trial(series, lags, options.trend, average); trial.bic() < best.bic())
            best = std::move(trial);
    }
    return best;
}

/// The regions' mean level, as the running sum of their mean growth, so that it does not jump when
/// a region joins.
Vector average_of(const std::vector<Stretch>& series) {
    Index periods = 0;
    for (const Stretch& region : series) periods = std::max(periods, region.end());
    Vector growth = Vector::Zero(periods);
    Vector count = growth;
    for (const Stretch& region : series) {
        for (Index t = 1; t < region.values.size(); ++t) {
            growth[region.first + t] += region.values[t] - region.values[t - 1];
            count[region.first + t] += 1;
        }
    }
    double level = 0;
    return vector_of(periods,
                     [&](Index t) { return level += growth[t] / std::max(count[t], 1.0); });
}

/// With Bartlett's weights, and Levin, Lin and Chu's bandwidth.
double long_run_sd(const Vector& y, bool trend) {
    const Index n = y.size() - 1;
    Regression deterministic(n, 2);
    add_deterministic(deterministic, n, trend);
    const Vector growth =
        deterministic.residual(vector_of(n, [&](Index t) { return y[t + 1] - y[t]; }));
    const double width = std::round(3.21 * std::cbrt(y.size()));
    double sum = growth.squaredNorm();
    for (Index k = 1; k <= std::min<Index>(std::llround(width), n - 1); ++k)
        sum += 2 * (1 - k / (width + 1)) * dot_product(growth.data(), &growth[k], n - k);
    return std::sqrt(sum / n);
}

/// What LLC and IPS sum over the series. As in R's plm, variances have no correction for degrees of
/// freedom.
struct Pooled {
    double count = 0, levels = 0, cross = 0, changes = 0, rows = 0, length = 0, ratio = 0,
           excess = 0, variance = 0;

    static Pooled of(const Stretch& series, const Adf& fit, bool trend) {
        const double sd = fit.sd(fit.rows);
        const Moments null = ips_moments(fit.rows, fit.lags, trend);
        return {1,
                fit.level.squaredNorm() / (sd * sd),
                fit.level.dot(fit.change) / (sd * sd),
                fit.change.squaredNorm() / (sd * sd),
                static_cast<double>(fit.rows),
                static_cast<double>(series.values.size()),
                long_run_sd(series.values, trend) / sd,
                fit.t(fit.rows) - null.mean,
                null.sd * null.sd};
    }

    void add(const Pooled& other) {
        count += other.count, levels += other.levels, cross += other.cross,
            changes += other.changes;
        rows += other.rows, length += other.length, ratio += other.ratio;
        excess += other.excess, variance += other.variance;
    }

    [[nodiscard]] double ips() const { return excess / std::sqrt(variance); }
    [[nodiscard]] double llc(bool trend) const {
        const double noise = (changes - cross * cross / levels) / rows;
        const double error = std::sqrt(noise / levels);
        const Moments null = llc_moments(length / count, trend);
        return (cross / levels / error - rows * ratio / count / noise * error * null.mean) /
               null.sd;
    }
};

Stretch random_walk(Stretch like, Random& random) {
    double sum = 0;
    for (double& value : like.values) value = sum += random.normal();
    return like;
}

SimulatedTest compare_with_null(double statistic, const std::vector<double>& null) {
    if (!std::isfinite(statistic + to_vector(null).sum()))
        return {statistic, not_a_number, not_a_number};
    const auto below =
        std::ranges::count_if(null, [&](double value) { return value <= statistic; });
    return {statistic, (1.0 + below) / (1 + std::ssize(null)), quantile(null, 0.05)};
}

/// In short panels, or with chosen lags, LLC and IPS are far from their normal limits. Their
/// regions are independent, so the simulated panels can be drawn from one pool of walks.
void test_pooled(const std::vector<Stretch>& series, const Pooled& observed,
                 const TestOptions& options, Pretests& result, Workers& workers) {
    const Index n = std::ssize(series);
    std::vector<Pooled> pool(std::clamp<Index>(40 * n, 2000, std::max<Index>(20'000, n)));
    workers.each(std::ssize(pool), [&](Index k) {
        Random random(options.seed, options.null_panels + k);
        const Stretch walk = random_walk(series[k % n], random);
        pool[k] = Pooled::of(walk, fit_adf(walk, options, nullptr), options.trend);
    });
    std::vector<double> llc;
    std::vector<double> ips;
    Random random(options.seed, options.null_panels + std::ssize(pool));
    for (Index draw = 0; draw < options.null_panels; ++draw) {
        Pooled panel;
        for (Index i = 0; i < n; ++i) panel.add(pool[random.below(std::ssize(pool))]);
        llc.push_back(panel.llc(options.trend));
        ips.push_back(panel.ips());
    }
    const double widening = std::sqrt(1 + static_cast<double>(n) / std::ssize(pool));
    for (std::vector<double>* null : {&llc, &ips}) {  // allows for the pool's sampling error
        const double mean = to_vector(*null).mean();
        for (double& value : *null) value = mean + widening * (value - mean);
    }
    result.llc = compare_with_null(observed.llc(options.trend), llc);
    result.ips = compare_with_null(observed.ips(), ips);
}

}  // namespace

std::vector<Stretch> adf_residuals(const std::vector<Stretch>& series, const TestOptions& options) {
    std::vector<Stretch> residuals;
    residuals.reserve(series.size());
    for (const Stretch& region : series)
        residuals.push_back(fit_adf(region, options, nullptr).residual);
    return residuals;
}

/// The simulated panels use the lags that were chosen for the data. A few also choose their own, to
/// measure how far that choice moves the statistic.
SimulatedTest test_cips(const std::vector<Stretch>& series, const TestOptions& options,
                        Workers& workers) {
    const auto t_of = [](const Adf& adf) { return adf.t(adf.rows - adf.regression.rank()); };
    const Index n = std::ssize(series);
    const Vector average = average_of(series);
    std::vector<int> lags(n);
    Vector t(n);
    workers.each(n, [&](Index i) {
        const Adf adf = fit_adf(series[i], options, &average);
        lags[i] = adf.lags;
        t[i] = t_of(adf);
    });

    if (t.mean() < options.reject_below)
        return {t.mean(), 1 / (1 + static_cast<double>(options.null_panels)), not_a_number};

    // Beyond a hundred regions the distribution hardly changes.
    const Index size = std::min<Index>(n, 100);
    std::vector<double> null(options.null_panels);
    std::vector<double> shifts(options.lags ? 0 : std::min(options.null_panels / 5, 2000 / size));
    workers.each(options.null_panels, [&](Index draw) {
        Random random(options.seed, draw);
        std::vector<Stretch> walks(size);
        for (Index k = 0; k < size; ++k) walks[k] = random_walk(series[k * n / size], random);
        const Vector mean = average_of(walks);
        for (Index k = 0; k < size; ++k) {
            const double fixed_lags = t_of(Adf(walks[k], lags[k * n / size], options.trend, &mean));
            null[draw] += fixed_lags / size;
            if (draw < std::ssize(shifts))
                shifts[draw] += (t_of(fit_adf(walks[k], options, &mean)) - fixed_lags) / size;
        }
    });
    const double shift = shifts.empty() ? 0 : to_vector(shifts).mean();
    for (double& value : null) value += shift;
    return compare_with_null(t.mean(), null);
}

Pretests pretests(const std::vector<Stretch>& series, const TestOptions& options,
                  Workers& workers) {
    workers.begin_stage("Testing");
    Pretests result;
    Pooled pooled;
    std::vector<Stretch> residuals;
    for (const Stretch& region : series) {
        workers.checkpoint();
        const Adf fit = fit_adf(region, options, nullptr);
        pooled.add(Pooled::of(region, fit, options.trend));
        residuals.push_back(fit.residual);
    }
    result.cd_raw = cd_statistic(series, workers);
    result.cd = cd_statistic(residuals, workers);
    result.lm = adjusted_lm(residuals, workers);
    test_pooled(series, pooled, options, result, workers);
    result.cips = test_cips(series, options, workers);
    return result;
}

}  // namespace hedonica::regional
