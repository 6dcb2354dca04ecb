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
    Lane growth = Lane::Zero(std::ranges::max(series, {}, &Stretch::end).end());
    Lane count = growth;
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
    for (Index k = 1; k <= std::min<Index>(std::lround(width), n - 1); ++k)
        sum += 2 * (1 - k / (width + 1)) * growth.head(n - k).dot(growth.tail(n - k));
    return std::sqrt(sum / n);
}

/// As in R's plm, LLC and IPS take variances without a correction for degrees of freedom.
void pool_regressions(const std::vector<Stretch>& series, const std::vector<Adf>& fits, bool trend,
                      Pretests& found) {
    const auto n = static_cast<double>(fits.size());
    double levels = 0, cross = 0, changes = 0, rows = 0, length = 0, ratio = 0, excess = 0,
           variance = 0;
    for (std::size_t i = 0; i < fits.size(); ++i) {
        const Adf& own = fits[i];
        const double sd = own.sd(own.rows);
        levels += own.level.squaredNorm() / (sd * sd);
        cross += own.level.dot(own.change) / (sd * sd);
        changes += own.change.squaredNorm() / (sd * sd);
        rows += own.rows;
        ratio += long_run_sd(series[i].values, trend) / sd / n;
        const Moments null = ips_moments(own.rows, own.lags, trend);
        excess += own.t(own.rows) - null.mean;
        variance += null.sd * null.sd;
        length += series[i].values.size() / n;
    }
    found.ips = excess / std::sqrt(variance);
    const double noise = (changes - cross * cross / levels) / rows;
    const double error = std::sqrt(noise / levels);
    const Moments null = llc_moments(length, trend);
    found.llc = (cross / levels / error - rows * ratio / noise * error * null.mean) / null.sd;
}

void test_cips(const std::vector<Stretch>& series, const TestOptions& options, Pretests& found,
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
    found.cips = t.mean();

    // Beyond a hundred regions the distribution hardly changes.
    const Index size = std::min<Index>(n, 100);
    std::vector<double> null(999);
    workers.each(std::ssize(null), [&](Index draw) {
        Random random(options.seed, draw);
        std::vector<Stretch> walks;
        for (Index k = 0; k < size; ++k) {
            double sum = 0;
            for (double& y : walks.emplace_back(series[k * n / size]).values)
                y = sum += random.normal();
        }
        const Vector mean = average_of(walks);
        for (Index k = 0; k < size; ++k)
            null[draw] += t_of(Adf(walks[k], lags[k * n / size], options.trend, &mean)) / size;
    });
    const bool defined = std::isfinite(found.cips + to_vector(null).sum());
    found.cips_critical = defined ? quantile(null, 0.05) : not_a_number;
    const auto below = std::ranges::count_if(null, [&](double own) { return own <= found.cips; });
    found.cips_p = defined ? (1.0 + below) / (1 + std::ssize(null)) : not_a_number;
}

}  // namespace

std::vector<Stretch> adf_residuals(const std::vector<Stretch>& series, const TestOptions& options) {
    std::vector<Stretch> residuals;
    residuals.reserve(series.size());
    for (const Stretch& own : series) residuals.push_back(fit_adf(own, options, nullptr).residual);
    return residuals;
}

Pretests pretests(const std::vector<Stretch>& series, const TestOptions& options,
                  Workers& workers) {
    workers.begin_stage("Testing");
    Pretests found;
    std::vector<Adf> fits;
    std::vector<Stretch> residuals;
    for (const Stretch& own : series) {
        workers.checkpoint();
        residuals.push_back(fits.emplace_back(fit_adf(own, options, nullptr)).residual);
    }
    found.cd_raw = cd_statistic(series, workers);
    found.cd = cd_statistic(residuals, workers);
    found.lm = adjusted_lm(residuals, workers);
    pool_regressions(series, fits, options.trend, found);
    test_cips(series, options, found, workers);
    return found;
}

}  // namespace hedonica::regional
