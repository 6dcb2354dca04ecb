#include "hedonica/gmrf/inla/integrate.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/gmrf/inla/design.hpp"
#include "hedonica/gmrf/inla/profile.hpp"
#include "hedonica/linalg/dense.hpp"

namespace hedonica::gmrf {

namespace {

/// How far ρ may go from each term's starting value.
constexpr double max_below_start = 30;
constexpr double max_above_start = 14;

/// The posterior at the engine's ρ, with σ² integrated out.
struct Slice {
    double log_density = 0;
    double noise_variance = 0;  ///< the posterior mean of σ²
    double log_mean = 0;        ///< the mean, sd and skewness of log σ²
    double log_sd = 0;
    double log_skew = 0;
};

Slice slice_at(const Engine& engine, const Hyperparameters& hyperparameters) {
    // The grid is wider above, since the prior and a small sample both skew σ² upwards.
    const Eigen::ArrayXd logs =
        std::log(engine.noise_estimate()) +
        Eigen::ArrayXd::LinSpaced(49, -8, 16) * std::sqrt(2 / engine.residual_df());
    const Eigen::ArrayXd log_densities = logs.unaryExpr([&](double log_noise) {
        const double noise = std::exp(log_noise);
        return engine.log_likelihood(noise) + hyperparameters.log_prior(noise, engine.rho());
    });
    const Eigen::ArrayXd mass = (log_densities - log_densities.maxCoeff()).exp();
    const auto mean = [&](const Eigen::ArrayXd& values) {
        return (mass * values).sum() / mass.sum();
    };
    Slice slice{log_densities.maxCoeff() + std::log(mass.sum()), mean(logs.exp()), mean(logs)};
    slice.log_sd = std::sqrt(mean((logs - slice.log_mean).square()));
    slice.log_skew = mean(((logs - slice.log_mean) / slice.log_sd).cube());
    return slice;
}

/// Principal axes of the posterior at its mode, each one standard deviation long, from
/// differences of the gradient.
Matrix principal_axes(Engine& engine, const LogPrior& prior) {
    const Vector mode = engine.rho();
    const Derivatives centre = derivatives_with_prior(engine, prior);
    Matrix curvature = centre.information;
    for (Index k = 0; k < mode.size(); ++k) {
        const double step =
            -std::min(0.3, 0.3 / std::sqrt(std::max(centre.information(k, k), 1e-9)));
        if (!engine.move_to(mode + step * Vector::Unit(mode.size(), k))) continue;
        curvature.col(k) =
            (centre.gradient - derivatives_with_prior(engine, prior).gradient) / step;
    }
    const auto [values, vectors] = symmetric_eigen((curvature + curvature.transpose()) / 2);
    return vectors * values.cwiseMax(0.1).cwiseSqrt().cwiseInverse().asDiagonal();
}

/// Maps a standard normal point u to ρ.
struct Transform {
    Vector mode;
    Matrix axes;
    std::vector<Profile> profiles;

    /// Returns ρ, and the log of the product of the profiles there.
    [[nodiscard]] std::pair<Vector, double> to_rho(const Vector& u) const {
        Vector z(u.size());
        double log_profiles = 0;
        for (Index k = 0; k < u.size(); ++k) {
            z[k] = profiles[k].from_normal(u[k]);
            log_profiles += profiles[k].at(z[k]);
        }
        return {mode + axes * z, log_profiles};
    }
};

struct Node {
    Vector u;
    Vector rho;
    double importance_weight;
    Slice slice;
    Vector log_noise_gradient;
};

/// Summarises many quasi-random draws of ρ. Each takes the importance weight and the distribution
/// of σ² of the nearest design point.
Marginals draw_hyperparameters(const Transform& transform, const std::vector<Node>& nodes,
                               const Hyperparameters& hyperparameters) {
    const Index k = transform.mode.size();
    Matrix draws = normal_sequence(k + 1, 8192);
    Vector weights(draws.cols());
    for (Index i = 0; i < draws.cols(); ++i) {
        const Vector u = draws.col(i).head(k);
        const Node& node = *std::ranges::min_element(
            nodes, {}, [&](const Node& n) { return (n.u - u).squaredNorm(); });
        const Vector rho = transform.to_rho(u).first;
        const double z = draws(k, i);
        const double log_noise = node.slice.log_mean + node.log_noise_gradient.dot(rho - node.rho) +
                                 node.slice.log_sd * (z + node.slice.log_skew * (z * z - 1) / 6);
        draws.col(i) = hyperparameters.values(std::exp(log_noise), rho);
        weights[i] = node.importance_weight;
    }
    return summarise_draws(draws, weights);
}

}  // namespace

Integration integrate(Engine& engine, const Hyperparameters& hyperparameters,
                      const std::function<void(double, double)>& visit, Workers& workers) {
    Integration result;
    // Fixing σ² in the prior shifts the centre a little, which the profiles correct.
    const LogPrior prior = [&, noise = engine.noise_estimate()](const Vector& rho) {
        return hyperparameters.log_prior(noise, rho);
    };
    ResponseUpdater fixed_data;
    result.search = maximise(engine, prior, fixed_data, workers);
    const Index k = engine.rho().size();
    const double log_mode_density = slice_at(engine, hyperparameters).log_density;
    const auto move_to = [&](const Vector& rho) {
        const Eigen::ArrayXd offset = rho - engine.start();
        return (offset > -max_below_start && offset < max_above_start).all() && engine.move_to(rho);
    };

    workers.begin_stage("Exploring the variances' posterior");
    Transform transform{engine.rho(), {}, {}};
    if (k > 0) transform.axes = principal_axes(engine, prior);
    for (Index axis = 0; axis < k; ++axis) {
        transform.profiles.emplace_back([&](double z) {
            return move_to(transform.mode + z * transform.axes.col(axis))
                       ? slice_at(engine, hyperparameters).log_density - log_mode_density
                       : -infinity;
        });
        result.cut_short = result.cut_short || transform.profiles.back().is_cut_short();
    }

    const bool grid = k <= 1 || (k <= 4 && std::pow(5.5, k) * engine.flops_per_step() < 1e10);
    const std::vector<DesignPoint> design = grid ? grid_design(k) : central_composite_design(k);
    result.design = grid ? "grid" : "ccd";
    std::vector<Node> nodes;
    double total = 0;
    Vector variances = Vector::Zero(k);
    for (const auto& [u, weight] : design) {
        workers.begin_stage(concat("Integrating, point ", nodes.size() + 1, " of ", design.size()));
        const auto [rho, log_profiles] = transform.to_rho(u);
        Node& node = nodes.emplace_back(Node{u, rho, 0, {}, Vector::Zero(k)});
        if (!move_to(rho)) continue;
        node.slice = slice_at(engine, hyperparameters);
        node.importance_weight = std::exp(node.slice.log_density - log_mode_density - log_profiles);
        node.log_noise_gradient = engine.log_noise_gradient();
        const double mass = weight * node.importance_weight;
        if (mass < 1e-5 * total) continue;
        visit(mass, node.slice.noise_variance);
        ++result.points;
        total += mass;
        result.noise_variance += mass * node.slice.noise_variance;
        variances += mass * node.slice.noise_variance * rho.array().exp().matrix();
    }
    if (result.points == 0)
        fail(Fault::numerical,
             "The variances' posterior cannot be integrated. Use --prior pc, or --inference mode.");
    result.rho = (variances / result.noise_variance).array().log();
    result.noise_variance /= total;
    result.hyperparameters = draw_hyperparameters(transform, nodes, hyperparameters);
    return result;
}

}  // namespace hedonica::gmrf
