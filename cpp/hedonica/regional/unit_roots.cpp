#include "hedonica/regional/unit_roots.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/base/random.hpp"
#include "hedonica/base/statistics.hpp"
#include "hedonica/regional/moments.hpp"
#include "hedonica/regional/regression.hpp"

namespace hedonica::regional {
namespace {

constexpr int max_lags = 8;  // the end of the IPS table

/// The regression of a series' growth on its level, its lagged growth and the deterministic terms.
/// Given the regions' average, it is Pesaran's (2007) cross-sectionally augmented one.
struct Adf {
    Adf(const Stretch& series, int lag_count, bool trend, const Vector* average)
        : lags(lag_count),
          rows(series.values.size() - 1 - lags),
          regression(rows, 2 * Index{lags} + 5) {
        const auto growth = [&](const auto& y, Index back) -> Vector {
            return y.segment(1 + lags - back, rows) - y.segment(lags - back, rows);
        };
        regression.add(Vector::Ones(rows));
        if (trend) regression.add(Vector::LinSpaced(rows, -1, 1));
        for (Index k = 1; k <= lags; ++k) regression.add(growth(series.values, k));
        if (average != nullptr) {
            const auto mean = average->segment(series.first, series.values.size());
            regression.add(mean.segment(lags, rows));
            for (Index k = 0; k <= lags; ++k) regression.add(growth(mean, k));
        }
        change = regression.residual(growth(series.values, 0));
        level = regression.add(series.values.segment(lags, rows));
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

/// The regions' mean growth, summed, so that it does not jump when one joins.
Vector average_of(const std::vector<Stretch>& series) {
    RowArray growth = RowArray::Zero(std::ranges::max(series, {}, &Stretch::end).end());
    RowArray count = growth;
    for (const Stretch& own : series) {
        const Index steps = own.values.size() - 1;
        growth.segment(own.first + 1, steps) +=
            (own.values.tail(steps) - own.values.head(steps)).array();
        count.segment(own.first + 1, steps) += 1;
    }
    growth /= count.max(1.0);
    std::partial_sum(growth.begin(), growth.end(), growth.begin());
    return growth;
}

/// With Bartlett's weights, and Levin, Lin and Chu's bandwidth.
double long_run_sd(const Vector& y, bool trend) {
    const Index n = y.size() - 1;
    Regression deterministic(n, 2);
    deterministic.add(Vector::Ones(n));
    if (trend) deterministic.add(Vector::LinSpaced(n, -1, 1));
    const Vector growth = deterministic.residual(y.tail(n) - y.head(n));
    const double width = std::round(3.21 * std::cbrt(y.size()));
    double sum = growth.squaredNorm();
    for (Index k = 1; k <= std::min<Index>(std::llround(width), n - 1); ++k)
        sum += 2 * (1 - k / (width + 1)) * growth.head(n - k).dot(growth.tail(n - k));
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

    void add(const Pooled& own) {
        count += own.count, levels += own.levels, cross += own.cross, changes += own.changes;
        rows += own.rows, length += own.length, ratio += own.ratio;
        excess += own.excess, variance += own.variance;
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
    for (double& y : like.values) y = sum += random.normal();
    return like;
}

Simulated judge(double statistic, const std::vector<double>& null) {
    if (!std::isfinite(statistic + to_vector(null).sum()))
        return {statistic, not_a_number, not_a_number};
    const auto below = std::ranges::count_if(null, [&](double own) { return own <= statistic; });
    return {statistic, (1.0 + below) / (1 + std::ssize(null)), quantile(null, 0.05)};
}

/// In short panels, or with chosen lags, LLC and IPS are far from their normal limits. Their
/// regions are independent, so the simulated panels can be drawn from one pool of walks.
void test_pooled(const std::vector<Stretch>& series, const Pooled& seen, const TestOptions& options,
                 Pretests& found, Workers& workers) {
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
    for (std::vector<double>* null : {&llc, &ips}) {  // for the pool's own error
        const double mean = to_vector(*null).mean();
        for (double& own : *null) own = mean + widening * (own - mean);
    }
    found.llc = judge(seen.llc(options.trend), llc);
    found.ips = judge(seen.ips(), ips);
}

}  // namespace

std::vector<Stretch> adf_residuals(const std::vector<Stretch>& series, const TestOptions& options) {
    std::vector<Stretch> residuals;
    residuals.reserve(series.size());
    for (const Stretch& own : series) residuals.push_back(fit_adf(own, options, nullptr).residual);
    return residuals;
}

/// The simulated panels take the lags as found. A few also choose them, to show how far that moves
/// the statistic.
Simulated test_cips(const std::vector<Stretch>& series, const TestOptions& options,
                    Workers& workers) {
    const auto t_of = [](const Adf& own) { return own.t(own.rows - own.regression.rank()); };
    const Index n = std::ssize(series);
    const Vector average = average_of(series);
    std::vector<int> lags(n);
    Vector t(n);
    workers.each(n, [&](Index i) {
        const Adf own = fit_adf(series[i], options, &average);
        lags[i] = own.lags;
        t[i] = t_of(own);
    });

    if (t.mean() < options.decisive)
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
            const double own = t_of(Adf(walks[k], lags[k * n / size], options.trend, &mean));
            null[draw] += own / size;
            if (draw < std::ssize(shifts))
                shifts[draw] += (t_of(fit_adf(walks[k], options, &mean)) - own) / size;
        }
    });
    const double shift = shifts.empty() ? 0 : to_vector(shifts).mean();
    for (double& own : null) own += shift;
    return judge(t.mean(), null);
}

Pretests pretests(const std::vector<Stretch>& series, const TestOptions& options,
                  Workers& workers) {
    workers.begin_stage("Testing");
    Pretests found;
    Pooled pooled;
    std::vector<Stretch> residuals;
    for (const Stretch& own : series) {
        workers.checkpoint();
        const Adf fit = fit_adf(own, options, nullptr);
        pooled.add(Pooled::of(own, fit, options.trend));
        residuals.push_back(fit.residual);
    }
    found.cd_raw = cd_statistic(series, workers);
    found.cd = cd_statistic(residuals, workers);
    found.lm = adjusted_lm(residuals, workers);
    test_pooled(series, pooled, options, found, workers);
    found.cips = test_cips(series, options, workers);
    return found;
}

}  // namespace hedonica::regional
