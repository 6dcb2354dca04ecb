#include "hedonica/calibration/learn_equity.hpp"

#include <Eigen/Core>
#include <utility>
#include <vector>

#include "hedonica/base/statistics.hpp"

namespace hedonica::calibration {

namespace {

using Numbers = Eigen::ArrayXd;

constexpr Eigen::Index fewest_for_ratios = 20;  // as for the VEI

Numbers as_numbers(const std::vector<double>& list) {
    return Eigen::Map<const Numbers>(list.data(), std::ssize(list));
}

double median_of(const Numbers& numbers) { return median({numbers.begin(), numbers.end()}); }

/// As a ratio study defines them. See docs/reports.md.
struct RatioFigures {
    double median;
    double cod;
    double prd;
    double prb;
    double vei;
};

/// The median ratio of the top group by `proxy`, less that of the bottom group.
double top_less_bottom(const Numbers& ratio, const Numbers& proxy) {
    const Eigen::Index n = ratio.size();
    const Eigen::Index groups = n <= 50 ? 2 : n <= 500 ? 4 : 10;
    std::vector<std::pair<double, double>> sales(n);
    for (Eigen::Index i = 0; i < n; ++i) sales[i] = {proxy[i], ratio[i]};
    const auto bottom_end = sales.begin() + (n - 1) / groups + 1;
    const auto top_begin = sales.begin() + (n - 1) * (groups - 1) / groups + 1;
    std::nth_element(sales.begin(), bottom_end, sales.end());
    std::nth_element(bottom_end, top_begin, sales.end());
    const auto median_ratio = [](auto begin, auto end) {
        std::vector<double> ratios;
        for (; begin != end; ++begin) ratios.push_back(begin->second);
        return median(std::move(ratios));
    };
    return median_ratio(top_begin, sales.end()) - median_ratio(sales.begin(), bottom_end);
}

RatioFigures ratio_figures(const Numbers& value, const Numbers& price) {
    const Numbers ratio = value / price;
    const double middle = median_of(ratio);
    Numbers proxy = (value / middle + price).log() / std::log(2.0);
    proxy -= proxy.mean();
    return {middle, 100 * (ratio / middle - 1).abs().mean(),
            ratio.mean() * price.sum() / value.sum(),
            (proxy * (ratio - ratio.mean())).sum() / proxy.square().sum() / middle,
            100 * top_less_bottom(ratio, proxy) / middle};
}

/// The sales to learn from, in logs and at constant prices.
struct Deflated {
    Numbers value;
    Numbers price;

    [[nodiscard]] Numbers factors(const Equity& equity) const {
        return value.unaryExpr([&](double x) { return equity.log_factor(x); });
    }

    /// PRD, PRB and VEI, each as its distance from the middle of its range over half of that range.
    /// PRD's is the IAAO's. The other two are tighter, to leave room for the next sales to differ.
    [[nodiscard]] Eigen::Array3d inequity(const Equity& equity) const {
        const RatioFigures figures = ratio_figures((value + factors(equity)).exp(), price.exp());
        return {(figures.prd - 1.005) / 0.025, figures.prb / 0.025, figures.vei / 6};
    }
};

/// It leaves out prices far from their values, since one nominal sale can decide PRD.
Deflated deflate(const Equity& equity, std::span<const HeldOutValue> sales, bool log_price) {
    const double farthest = std::log(4.0);
    std::vector<double> values;
    std::vector<double> prices;
    for (const auto& [response, value, time] : sales) {
        if (!log_price && std::min(response, value) - time + equity.mean_time <= 0) continue;
        const double log_value = equity.deflated(value, time, log_price);
        const double log_paid = equity.deflated(response, time, log_price);
        if (!(std::abs(log_value - log_paid) < farthest)) continue;
        values.push_back(log_value);
        prices.push_back(log_paid);
    }
    return {as_numbers(values), as_numbers(prices)};
}

/// The three measures are nearly linear in the stretch, so they are interpolated from two points,
/// which also smooths the VEI's medians. The squared error is a quadratic in it.
double best_stretch(const Deflated& sales, Equity trial) {
    constexpr double step = 0.0005;
    constexpr int steps = 1000;
    constexpr double tolerated_cost = 0.03;
    trial.stretch = 1;
    const Numbers error = sales.price - sales.value;
    const Numbers direction = sales.factors(trial);
    const double error_variance = error.square().mean();
    const double spread = direction.square().mean();
    const double covariance = (error * direction).mean();
    if (!(spread > 1e-12 && error_variance > 1e-12)) return 0;

    trial.stretch = 0;
    const Eigen::Array3d start = sales.inequity(trial);
    // To first order, this gives a best prediction a PRB of zero.
    trial.stretch = std::clamp(error_variance / (2 * spread), 0.02, step * steps);
    const Eigen::Array3d slope = (sales.inequity(trial) - start) / trial.stretch;
    if (!slope.allFinite()) return 0;
    double best = 0;
    double least = start.abs().maxCoeff();
    for (int k = 1; k <= steps; ++k) {
        const double s = k * step;
        const double cost = std::sqrt(1 + s * (s * spread - 2 * covariance) / error_variance) - 1;
        const double worst = std::max((start + s * slope).abs().maxCoeff(), cost / tolerated_cost);
        if (worst < least) {
            least = worst;
            best = s;
        }
    }
    // The non-negative garrotte, at two standard errors of a slope.
    const double doubt = 4 * error_variance / (spread * static_cast<double>(error.size()));
    return best * best > doubt ? best - doubt / best : 0;
}

Json figures_record(const Equity& equity, std::span<const HeldOutValue> sales, bool log_price) {
    std::vector<double> values;
    std::vector<double> prices;
    double squares = 0;
    for (const auto& [response, value, time] : sales) {
        const double moved = value + equity.shift(value, time, log_price);
        squares += (response - moved) * (response - moved);
        if (!log_price && std::min(moved, response) <= 0) continue;
        values.push_back(log_price ? std::exp(moved) : moved);
        prices.push_back(log_price ? std::exp(response) : response);
    }
    if (std::ssize(values) < fewest_for_ratios) return {};
    const Numbers value = as_numbers(values);
    const Numbers price = as_numbers(prices);
    if (!(value / price).allFinite() || !std::isfinite(value.sum()) || value.minCoeff() <= 0)
        return {};
    const RatioFigures figures = ratio_figures(value, price);
    return Json::object({{"median", figures.median},
                         {"cod", figures.cod},
                         {"prd", figures.prd},
                         {"prb", figures.prb},
                         {"vei", figures.vei},
                         {"rmse", std::sqrt(squares / static_cast<double>(sales.size()))}});
}

}  // namespace

Equity learn_equity(std::span<const HeldOutValue> sales, bool log_price) {
    Equity equity{.learned = true};
    for (const HeldOutValue& sale : sales)
        equity.mean_time += sale.time / static_cast<double>(sales.size());
    const Deflated deflated = deflate(equity, sales, log_price);
    if (deflated.value.size() < fewest_for_ratios) return equity;
    const std::vector<double> values(deflated.value.begin(), deflated.value.end());
    equity.low = quantile(values, 0.001);
    equity.high = quantile(values, 0.999);
    equity.centre = deflated.value.mean();
    equity.stretch = best_stretch(deflated, equity);
    if (equity.stretch == 0) return equity;
    // The centre moves so that the median ratio stays as it was.
    const Numbers log_ratio = deflated.value - deflated.price;
    const double rise = median_of(log_ratio + deflated.factors(equity)) - median_of(log_ratio);
    equity.centre += rise / equity.stretch;
    return equity;
}

Json equity_record(const Equity& equity, std::span<const HeldOutValue> sales, bool log_price) {
    const Json plain = figures_record({}, sales, log_price);
    const Json equitable = equity.stretch == 0 ? plain : figures_record(equity, sales, log_price);
    if (plain.is_null() || equitable.is_null()) return {};
    const double rmse = plain["rmse"].real();
    return Json::object({{"stretch", equity.stretch},
                         {"median", plain},
                         {"equitable", equitable},
                         {"rmse_cost", rmse > 0 ? equitable["rmse"].real() / rmse - 1 : 0.0}});
}

}  // namespace hedonica::calibration
