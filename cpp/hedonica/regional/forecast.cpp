#include "hedonica/regional/forecast.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/base/random.hpp"
#include "hedonica/base/statistics.hpp"
#include "hedonica/linalg/dense.hpp"
#include "hedonica/linalg/matrix_ops.hpp"
#include "hedonica/regional/autoregression.hpp"
#include "hedonica/regional/regions.hpp"

namespace hedonica::regional {
namespace {

/// A root of a covariance that may be singular.
Matrix covariance_root(const Matrix& covariance) {
    if (covariance.size() == 0) return covariance;
    auto [values, vectors] = symmetric_eigen(covariance);
    for (double& value : values) value = std::sqrt(std::max(value, 0.0));
    return scale_columns(std::move(vectors), values);
}

/// Keeps the coefficient on a region's lagged price between -1 and 1, so that forecasts do not
/// explode. The benchmark has no gap to itself, and so no ripple.
Terms stable(Terms beta, bool benchmark) {
    const double reversion = beta[2] + (benchmark ? 0 : beta[1]);
    const double excess = reversion - std::clamp(reversion, -2.0, 0.0);
    const double adjustment_excess = beta[2] - std::clamp(beta[2], -2.0, 0.0);
    const double from_adjustment =
        std::clamp(adjustment_excess, std::min(excess, 0.0), std::max(excess, 0.0));
    beta[2] -= from_adjustment;
    beta[1] -= excess - from_adjustment;
    return beta;
}

double log_mean(const Vector& logs) {
    return std::log(exp_each(logs).sum() / static_cast<double>(logs.size()));
}

/// Runs equations (2) and (3) on from each region's last period.
class Simulator {
public:
    Simulator(const Recipe& recipe, const Predictor& fitted, int horizon, Workers& workers)
        : fitted_(fitted),
          panel_(fitted.panel),
          regions_(panel_, workers),
          horizon_(horizon),
          membership_(to_matrix(fitted.membership, fitted.classes())),
          root_(covariance_root(to_matrix(fitted.covariance, std::ssize(fitted.coefficients)))),
          output_(panel_.output.matrix()) {
        for (Index c = 0; c < output_.cols(); ++c)
            output_models_.push_back(
                fit_autoregression(copy_column(output_, c), recipe.periods_a_year()));
        for (const Region& region : regions_.each)
            loading_roots_.push_back(covariance_root(region.factor_inverse));
    }

    /// With no `random`, the central path.
    [[nodiscard]] Matrix run(Shock shock, double size, std::optional<Random> random) const {
        const auto noise = [&] { return random ? random->normal() : 0; };
        const Matrix slopes = draw_slopes(random);
        const int end = panel_.periods() - 1;
        const Matrix output = extend_output(shock == Shock::output ? size : 0, noise);
        Matrix paths(horizon_, panel_.size());
        Vector price = Vector::Zero(panel_.size());
        Vector before = price;
        double national = 0;
        double level = 0;  // the log of the mean price
        const Adjustments& adjustments = fitted_.adjustments;
        Vector error = adjustments.empty() ? before : to_vector(adjustments.last_error);
        const double innovation_sd =
            std::sqrt(1 - adjustments.persistence * adjustments.persistence);
        const double regional_sd = std::sqrt(1 - adjustments.common);
        for (int t = std::ranges::min(panel_.last); t <= end + horizon_; ++t) {
            before = price;
            const double shared = adjustments.empty() ? 0 : std::sqrt(adjustments.common) * noise();
            for (int i = 0; i < panel_.size(); ++i) {
                if (t <= panel_.last[i]) {
                    price[i] = panel_.price.at(t, i);
                    continue;
                }
                const auto y = [&](int at) {
                    return output.size() == 0 ? 0 : output(at, panel_.output.column_of(i));
                };
                const double rate = panel_.rate.at(
                    std::min(t - 1, panel_.rate.columns == 1 ? end : panel_.last[i]), i);
                const Row row{1,
                              before[i] - before[panel_.benchmark],
                              before[i],
                              y(t - 1),
                              y(t - 1) - y(t - 2),
                              rate + (shock == Shock::rate && t > end ? size : 0),
                              national};
                error[i] = adjustments.persistence * error[i] +
                           innovation_sd * std::sqrt(fitted_.variance[i]) *
                               (shared + regional_sd * noise());
                double growth = 0;
                for (Index k = 0; k < 7; ++k)
                    growth += slopes(k, i) * (row[k] - regions_.each[i].means[k]);
                price[i] += growth + error[i];
            }
            const double previous_level = level;
            if (t >= end) level = log_mean(price);
            national = t <= end ? regions_.national[t] : level - previous_level;
            if (t == end && shock == Shock::benchmark) {
                price[panel_.benchmark] += size;
                national -= level;
                level = log_mean(price);
                national += level;
            }
            for (Index i = 0; t > end && i < price.size(); ++i) paths(t - end - 1, i) = price[i];
        }
        return paths;
    }

private:
    /// Each region's β and α.
    [[nodiscard]] Matrix draw_slopes(std::optional<Random>& random) const {
        const auto normal = [&](Index) { return random ? random->normal() : 0; };
        Vector all = to_vector(fitted_.coefficients);
        if (root_.size() > 0) all += matrix_times(root_, vector_of(all.size(), normal));
        Matrix slopes(7, panel_.size());
        for (int i = 0; i < panel_.size(); ++i) {
            Terms beta = Terms::Zero();
            double chance = random ? random->uniform() : 0;
            for (Index s = 0; s < fitted_.classes(); ++s) {
                const Terms in_class = stable(Terms(&all[4 * s]), i == panel_.benchmark);
                if (!random) beta += membership_(s, i) * in_class;
                if (random && chance >= 0) beta = in_class;
                chance -= membership_(s, i);
            }
            set_terms(slopes, i, beta);
            const Factors alpha = regions_.each[i].loadings(beta);
            Factors noise{};
            for (Index j = 0; j < 3; ++j) {
                const double z = normal(j);
                for (Index k = 0; k < 3; ++k) noise[k] += loading_roots_[i](k, j) * z;
            }
            for (Index k = 0; k < 3; ++k)
                slopes(4 + k, i) = alpha[k] + std::sqrt(fitted_.variance[i]) * noise[k];
        }
        if (!fitted_.adjustments.empty())
            add_block(slopes, 4, 0, 1, to_matrix(fitted_.adjustments.shrinkage, 3));
        return slopes;
    }

    template <class Noise>
    [[nodiscard]] Matrix extend_output(double shock, const Noise& noise) const {
        const int end = panel_.periods() - 1;
        Matrix output = Matrix::Zero(end + 1 + horizon_, output_.cols());
        set_block(output, 0, 0, output_);
        for (Index c = 0; c < output.cols(); ++c) {
            const int last = output.cols() == 1 ? end : panel_.last[c];
            const Autoregression& model = output_models_[c];
            for (int t = last; t < output.rows(); ++t) {
                if (t > last && t > model.order())
                    output(t, c) = model.next(&output(0, c), t) + model.sd * noise();
                if (t == end) output(t, c) += shock;
            }
        }
        return output;
    }

    const Predictor& fitted_;
    const Panel& panel_;
    Regions regions_;
    int horizon_;
    Matrix membership_;
    Matrix root_;
    Matrix output_;
    std::vector<Autoregression> output_models_;
    std::vector<Matrix> loading_roots_;
};

}  // namespace

Matrix central_path(const Recipe& recipe, const Predictor& fitted, int horizon, Workers& workers) {
    return Simulator(recipe, fitted, horizon, workers).run(Shock::none, 0, {});
}

Paths forecast(const Recipe& recipe, const Predictor& fitted, const Scenario& scenario,
               Workers& workers) {
    const Panel& panel = fitted.panel;
    const Index cells = Index{scenario.horizon} * panel.size();
    if (cells * scenario.draws > 500'000'000)
        fail(Fault::option,
             "The draws would take over 2 GB. Give fewer --draws, or a shorter --horizon.");
    workers.begin_stage("Simulating");
    const Simulator simulator(recipe, fitted, scenario.horizon, workers);
    const auto outcome = [&](std::optional<Random> random) {
        Matrix paths = simulator.run(scenario.shock, scenario.size, random);
        if (scenario.shock != Shock::none)
            add_block(paths, 0, 0, -1, simulator.run(Shock::none, 0, random));
        return paths;
    };
    const Matrix central = outcome({});
    // The share of the model's change that the backtest does not support is taken off. That
    // discount is itself uncertain, so each draw adds a standard normal multiple of it.
    Matrix discount = Matrix::Zero(scenario.horizon, panel.size());
    for (Index c = 0; c < cells && scenario.shock == Shock::none; ++c) {
        const Index i = c / scenario.horizon;
        discount(c) =
            (1 - fitted.adjustments.model_weight) * (central(c) - panel.price.at(panel.last[i], i));
    }
    Matrix centre = central;
    add_block(centre, 0, 0, -1, discount);
    std::vector<float> spread(cells * scenario.draws);  // each cell's draws together
    workers.each(scenario.draws, [&](Index d) {
        const double multiple = Random(scenario.seed, scenario.draws + d).normal();
        const Matrix paths = outcome(Random(scenario.seed, d));
        for (Index c = 0; c < cells; ++c)
            spread[c * scenario.draws + d] =
                static_cast<float>(paths(c) - central(c) + multiple * discount(c));
    });
    if (!std::ranges::all_of(spread, [](float x) { return std::isfinite(x); }))
        fail(Fault::numerical,
             "The forecasts explode. Give a shorter --horizon, or fit fewer classes.");
    Paths bands{centre, centre, centre};
    const int year = recipe.periods_a_year();
    workers.each(cells, [&](Index c) {
        const float* const first = &spread[c * scenario.draws];
        const std::vector<double> draws(first, first + scenario.draws);
        const Index period = recipe.first_period + recipe.periods + c % scenario.horizon;
        if (scenario.shock == Shock::none)
            bands.centre(c) += panel.season[c / scenario.horizon * year + period % year];
        bands.lower(c) = bands.centre(c) + std::min(0.0, quantile(draws, (1 - scenario.level) / 2));
        bands.upper(c) = bands.centre(c) + std::max(0.0, quantile(draws, (1 + scenario.level) / 2));
    });
    return bands;
}

}  // namespace hedonica::regional
