#include "hedonica/gmrf/optimiser.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/gmrf/shortcuts.hpp"
#include "hedonica/linalg/dense.hpp"

namespace hedonica::gmrf {

namespace {

constexpr double max_step = 6;
/// How far ρ may go from a term's starting value. Beyond that a variance is effectively zero or
/// infinite, and H becomes ill-conditioned.
constexpr double range_below = 16;
constexpr double range_above = 12;

/// The Newton step for the variances that are not held at a bound. As a variance tends to zero, its
/// information vanishes faster than its gradient, so a ridge limits its step to `max_step`.
Vector newton_step(const Vector& gradient, Matrix curvature, const Vector& below,
                   const Vector& above) {
    Vector free_gradient = gradient;
    if (free_gradient.size() == 0) return free_gradient;
    for (Index k = 0; k < free_gradient.size(); ++k) {
        curvature(k, k) += std::max(-gradient[k], gradient[k] / 2) / max_step + 1e-9;
        if (std::abs(gradient[k] < 0 ? below[k] : above[k]) > 1e-9) continue;
        free_gradient[k] = 0;
        curvature.row(k).setZero();
        curvature.col(k).setZero();
        curvature(k, k) = 1;
    }
    Vector step = inverse(curvature) * free_gradient;
    step /= std::max(1.0, step.cwiseAbs().maxCoeff() / max_step);
    return step.cwiseMax(below).cwiseMin(above);
}

/// If the model is misspecified, the average information differs from the Hessian and Newton's
/// method converges only linearly. Near the optimum, a BFGS update corrects most of the difference.
void bfgs_update(Matrix& curvature, Vector step, Vector gradient_drop) {
    for (Index k = 0; k < step.size(); ++k) {
        // A long step means that a variance is vanishing, and says nothing about the curvature.
        if (std::abs(step[k]) > 1.5) step[k] = gradient_drop[k] = 0;
    }
    const Vector expected = curvature * step;
    const double ratio = gradient_drop.dot(step) / expected.dot(step);
    // A ratio this far from one comes from rounding, or from an objective that is not yet
    // quadratic.
    if (!(ratio > 0.2 && ratio < 8)) return;
    curvature += gradient_drop * gradient_drop.transpose() / gradient_drop.dot(step) -
                 expected * expected.transpose() / expected.dot(step);
}

[[noreturn]] void fail_singular() {
    fail(Fault::numerical,
         "The model's equations are singular. Look for a characteristic with enormous values, or "
         "for terms that nearly repeat each other.");
}

}  // namespace

void initialise_search(Engine& engine, const Vector& rho) {
    if (!engine.move_to(rho.size() > 0 ? rho : engine.start())) fail_singular();
    if (!(engine.noise_estimate() > 1e-22 * engine.mean_square())) {
        fail(Fault::data,
             "The formula fits every price exactly, which leaves nothing to estimate "
             "an interval from. Check that prices vary and are not among the terms.");
    }
}

Derivatives derivatives_with_prior(Engine& engine, const LogPrior& prior) {
    Derivatives derivatives = engine.derivatives();
    if (!prior) return derivatives;
    constexpr double h = 1e-3;
    const Vector& rho = engine.rho();
    for (Index k = 0; k < rho.size(); ++k) {
        const double up = prior(rho + h * Vector::Unit(rho.size(), k));
        const double down = prior(rho - h * Vector::Unit(rho.size(), k));
        derivatives.gradient[k] += (up - down) / (2 * h);
        // Where the prior keeps a variance from zero, the likelihood's curvature equals its
        // gradient.
        derivatives.information(k, k) +=
            std::abs(up - down) / (2 * h) + std::max(0.0, 2 * prior(rho) - up - down) / (h * h);
    }
    return derivatives;
}

Search maximise(Engine& engine, const LogPrior& prior, ResponseUpdater& updater, Workers& workers,
                int max_iterations) {
    Search search;
    // A gain of 0.01 for every three variances is a twelfth of a standard error in each. Where
    // steps are cheap, the tolerance is much tighter.
    search.tolerance = !prior && engine.is_cheap()
                           ? 1e-8
                           : 1e-2 * std::max(1.0, static_cast<double>(engine.rho().size()) / 3);
    // Where steps are very costly, half a standard error is enough.
    const bool use_shortcuts = !prior && engine.takes_shortcuts();
    if (use_shortcuts) search.tolerance *= 36;
    const auto objective = [&] {
        return engine.log_likelihood() + (prior ? prior(engine.rho()) : 0);
    };

    const Vector lowest = engine.start().array() - range_below;
    const Vector highest = engine.start().array() + range_above;
    Vector step;
    Vector last_gradient;
    while (true) {
        workers.begin_stage(concat("Estimating variances, step ", ++search.iterations));
        updater.find_mode();
        const Vector rho = engine.rho();
        const double current = objective();
        Derivatives derivatives = derivatives_with_prior(engine, prior);
        if (step.size() > 0 && (search.gain < 3 || step.cwiseAbs().maxCoeff() < 0.5))
            bfgs_update(derivatives.information, step, last_gradient - derivatives.gradient);
        last_gradient = derivatives.gradient;
        step =
            newton_step(derivatives.gradient, derivatives.information, lowest - rho, highest - rho);
        search.gain = std::abs(step.dot(derivatives.gradient)) / 2;
        search.converged = search.gain < search.tolerance;
        if (search.iterations == max_iterations) return search;
        if (use_shortcuts && !search.converged) {
            Vector longer = step;
            line_search_each_term(engine, max_step, longer, workers);
            longer = longer.cwiseMax(lowest - rho).cwiseMin(highest - rho);
            if (longer.dot(derivatives.gradient) > 0) step = longer;
        }
        if (updater.update_noise(search.gain)) {
            // Objectives on different data cannot be compared, so take a short step with no line
            // search.
            if (!engine.move_to(rho + step.cwiseMin(1.0).cwiseMax(-2.0)) && !engine.move_to(rho))
                fail_singular();
            step.resize(0);
            continue;
        }
        if (search.converged) return search;

        int backtracks = 0;
        for (; backtracks < 6; ++backtracks, step /= 3) {
            if (engine.move_to(rho + step) && objective() > current) break;
        }
        if (backtracks == 6) {
            // No step improved the objective, as happens when the gain is below the rounding error.
            search.converged =
                engine.move_to(rho) && search.gain < std::max(0.1, 10 * search.tolerance);
            return search;
        }
    }
}

}  // namespace hedonica::gmrf
