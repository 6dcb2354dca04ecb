#include "hedonica/regional/forecast.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/base/random.hpp"
#include "hedonica/base/statistics.hpp"
#include "hedonica/linalg/dense.hpp"
#include "hedonica/regional/autoregression.hpp"
#include "hedonica/regional/regions.hpp"

namespace hedonica::regional {
namespace {

/// A root of a covariance that may be singular.
Matrix covariance_root(const Matrix& covariance) {
    if (covariance.size() == 0) return covariance;
    const auto [values, vectors] = symmetric_eigen(covariance);
    return vectors * values.cwiseMax(0).cwiseSqrt().asDiagonal();
}

/// Holds a price's own persistence between -1 and 1, or it would run away. The benchmark has no gap
/// to itself, and so no ripple.
Terms stable(Terms beta, bool benchmark) {
    const double reversion = beta[2] + (benchmark ? 0 : beta[1]);
    const double excess = reversion - std::clamp(reversion, -2.0, 0.0);
    const double own = beta[2] - std::clamp(beta[2], -2.0, 0.0);
    const double from_adjustment = std::clamp(own, std::min(excess, 0.0), std::max(excess, 0.0));
    beta[2] -= from_adjustment;
    beta[1] -= excess - from_adjustment;
    return beta;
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
            output_models_.push_back(fit_autoregression(output_.col(c), recipe.periods_a_year()));
        for (const Region& own : regions_.each)
            loading_roots_.emplace_back(covariance_root(own.factor_inverse));
    }

    /// With no `random`, the central path.
    [[nodiscard]] Matrix run(Shock shock, double size, std::optional<Random> random) const {
        const auto noise = [&] { return random ? random->normal() : 0; };
        const Eigen::Matrix<double, 7, Eigen::Dynamic> slopes = draw_slopes(random);
        const int end = panel_.periods() - 1;
        const Matrix output = extend_output(shock == Shock::output ? size : 0, noise);
        Matrix paths(horizon_, panel_.size());
        Vector price = Vector::Zero(panel_.size());
        Vector before = price;
        double national = 0;
        const Outlook& outlook = fitted_.outlook;
        Vector error = outlook.empty() ? before : to_vector(outlook.last_error);
        const double fresh = std::sqrt(1 - outlook.persistence * outlook.persistence);
        const double own_part = std::sqrt(1 - outlook.common);
        for (int t = std::ranges::min(panel_.last); t <= end + horizon_; ++t) {
            before = price;
            const double shared = outlook.empty() ? 0 : std::sqrt(outlook.common) * noise();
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
                const Eigen::Matrix<double, 7, 1> row{
                    1,
                    before[i] - before[panel_.benchmark],
                    before[i],
                    y(t - 1),
                    y(t - 1) - y(t - 2),
                    rate + (shock == Shock::rate && t > end ? size : 0),
                    national};
                error[i] = outlook.persistence * error[i] +
                           fresh * std::sqrt(fitted_.variance[i]) * (shared + own_part * noise());
                price[i] += slopes.col(i).dot(row - regions_.each[i].means.head<7>()) + error[i];
            }
            const auto log_mean = [](const Vector& logs) {
                return std::log(logs.array().exp().mean());
            };
            national = t <= end ? regions_.national[t] : log_mean(price) - log_mean(before);
            if (t == end && shock == Shock::benchmark) {
                national -= log_mean(price);
                price[panel_.benchmark] += size;
                national += log_mean(price);
            }
            if (t > end) paths.row(t - end - 1) = price;
        }
        return paths;
    }

private:
    /// Each region's β and α.
    [[nodiscard]] Eigen::Matrix<double, 7, Eigen::Dynamic> draw_slopes(
        std::optional<Random>& random) const {
        const auto normals = [&](Index count) {
            return Vector(
                Vector::NullaryExpr(count, [&] { return random ? random->normal() : 0; }));
        };
        Vector all = to_vector(fitted_.coefficients);
        if (root_.size() > 0) all += root_ * normals(all.size());
        Eigen::Matrix<double, 7, Eigen::Dynamic> slopes(7, panel_.size());
        for (int i = 0; i < panel_.size(); ++i) {
            Terms beta = Terms::Zero();
            double chance = random ? random->uniform() : 0;
            for (Index s = 0; s < fitted_.classes(); ++s) {
                const Terms own = stable(all.segment<4>(4 * s), i == panel_.benchmark);
                if (!random) beta += membership_(s, i) * own;
                if (random && chance >= 0) beta = own;
                chance -= membership_(s, i);
            }
            const Factors noise = normals(3).head<3>();
            slopes.col(i).head<4>() = beta;
            slopes.col(i).tail<3>() = regions_.each[i].loadings(beta) +
                                      std::sqrt(fitted_.variance[i]) * loading_roots_[i] * noise;
        }
        if (!fitted_.outlook.empty())
            slopes.bottomRows<3>() += to_matrix(fitted_.outlook.shrinkage, 3);
        return slopes;
    }

    template <class Noise>
    [[nodiscard]] Matrix extend_output(double shock, const Noise& noise) const {
        const int end = panel_.periods() - 1;
        Matrix output = output_;
        output.conservativeResize(end + 1 + horizon_, output_.cols());
        for (Index c = 0; c < output.cols(); ++c) {
            const int last = output.cols() == 1 ? end : panel_.last[c];
            const Autoregression& model = output_models_[c];
            for (int t = last; t < output.rows(); ++t) {
                if (t > last && t > model.order())
                    output(t, c) = model.next(output.col(c), t) + model.sd * noise();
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
    std::vector<Eigen::Matrix3d> loading_roots_;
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
        if (scenario.shock != Shock::none) paths -= simulator.run(Shock::none, 0, random);
        return paths;
    };
    const Matrix own = outcome({});
    // What the backtest does not trust of the model's change is taken off, and is itself in doubt.
    Matrix doubted = own * 0;
    for (int i = 0; i < panel.size() && scenario.shock == Shock::none; ++i)
        doubted.col(i) =
            (1 - fitted.outlook.trust) * (own.col(i).array() - panel.price.at(panel.last[i], i));
    const Matrix centre = own - doubted;
    Eigen::MatrixXf spread(scenario.draws, cells);
    workers.each(scenario.draws, [&](Index d) {
        const double doubt = Random(scenario.seed, scenario.draws + d).normal();
        spread.row(d) =
            (outcome(Random(scenario.seed, d)) - own + doubt * doubted).reshaped().cast<float>();
    });
    if (!spread.allFinite())
        fail(Fault::numerical,
             "The forecasts explode. Give a shorter --horizon, or fit fewer classes.");
    Paths found{centre, centre, centre};
    const int year = recipe.periods_a_year();
    workers.each(cells, [&](Index c) {
        const std::vector<double> draws(spread.col(c).begin(), spread.col(c).end());
        const Index period = recipe.first_period + recipe.periods + c % scenario.horizon;
        if (scenario.shock == Shock::none)
            found.centre(c) += panel.season[c / scenario.horizon * year + period % year];
        found.lower(c) = found.centre(c) + std::min(0.0, quantile(draws, (1 - scenario.level) / 2));
        found.upper(c) = found.centre(c) + std::max(0.0, quantile(draws, (1 + scenario.level) / 2));
    });
    return found;
}

}  // namespace hedonica::regional
