#include "hedonica/gmrf/optimiser.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/gmrf/shortcuts.hpp"
#include "hedonica/linalg/dense.hpp"

namespace hedonica::gmrf {

namespace {

constexpr double longest_step = 6;
/// How far ρ may go from the term's own first guess. Past that a variance is zero or infinite
/// for every purpose, and H loses digits.
constexpr double range_below = 16;
constexpr double range_above = 12;

/// The Newton step for the variances that are not held at a bound. A variance on its way to zero
/// loses its information faster than its gradient; the ridge makes its step `longest_step`.
Vector newton_step(const Vector& gradient, Matrix curvature, const Vector& below,
                   const Vector& above) {
    Vector free = gradient;
    if (free.size() == 0) return free;
    for (Index k = 0; k < free.size(); ++k) {
        curvature(k, k) += std::max(-gradient[k], gradient[k] / 2) / longest_step + 1e-9;
        if (std::abs(gradient[k] < 0 ? below[k] : above[k]) > 1e-9) continue;
        free[k] = 0;
        curvature.row(k).setZero();
        curvature.col(k).setZero();
        curvature(k, k) = 1;
    }
    Vector step = inverse(curvature) * free;
    step /= std::max(1.0, step.cwiseAbs().maxCoeff() / longest_step);
    return step.cwiseMax(below).cwiseMin(above);
}

/// The average information is not the Hessian where the model is wrong, and Newton's method then
/// converges only linearly. Near the top, one BFGS update with the last step mends most of that.
void correct(Matrix& curvature, Vector step, Vector fall) {
    for (Index k = 0; k < step.size(); ++k) {
        // A long step is a variance vanishing, and says nothing of the others.
        if (std::abs(step[k]) > 1.5) step[k] = fall[k] = 0;
    }
    const Vector expected = curvature * step;
    const double ratio = fall.dot(step) / expected.dot(step);
    // A curvature so far from the expected one is rounding, or not yet quadratic.
    if (!(ratio > 0.2 && ratio < 8)) return;
    curvature += fall * fall.transpose() / fall.dot(step) -
                 expected * expected.transpose() / expected.dot(step);
}

[[noreturn]] void refuse_singular() {
    fail(Fault::numerical,
         "The model's equations are singular. Look for a characteristic with enormous values, or "
         "for terms that nearly repeat each other.");
}

}  // namespace

void begin_search(Engine& engine, const Vector& rho) {
    if (!engine.move_to(rho.size() > 0 ? rho : engine.start())) refuse_singular();
    if (!(engine.best_noise() > 1e-22 * engine.mean_square())) {
        fail(Fault::data,
             "The formula fits every price exactly, which leaves nothing to estimate "
             "an interval from. Check that prices vary and are not among the terms.");
    }
}

Slope slope_with(Engine& engine, const LogPrior& prior) {
    Slope slope = engine.slope();
    if (!prior) return slope;
    constexpr double h = 1e-3;
    const Vector& rho = engine.rho();
    for (Index k = 0; k < rho.size(); ++k) {
        const double up = prior(rho + h * Vector::Unit(rho.size(), k));
        const double down = prior(rho - h * Vector::Unit(rho.size(), k));
        slope.gradient[k] += (up - down) / (2 * h);
        // Where the prior holds a variance off zero, the likelihood's curvature equals its slope.
        slope.information(k, k) +=
            std::abs(up - down) / (2 * h) + std::max(0.0, 2 * prior(rho) - up - down) / (h * h);
    }
    return slope;
}

Search maximise(Engine& engine, const LogPrior& prior, Reviser& reviser, Workers& workers,
                int max_iterations) {
    Search search;
    // A gain of 0.01 for every three variances is a twelfth of a standard error in each. Where
    // steps are cheap, go further.
    search.tolerance = !prior && engine.is_cheap()
                           ? 1e-8
                           : 1e-2 * std::max(1.0, static_cast<double>(engine.rho().size()) / 3);
    // Where they are very costly, half a standard error will do.
    const bool hasty = !prior && engine.takes_shortcuts();
    if (hasty) search.tolerance *= 36;
    const auto objective = [&] {
        return engine.log_likelihood() + (prior ? prior(engine.rho()) : 0);
    };

    const Vector lowest = engine.start().array() - range_below;
    const Vector highest = engine.start().array() + range_above;
    Vector step;
    Vector last_gradient;
    while (true) {
        workers.begin_stage(concat("Estimating variances, step ", ++search.iterations));
        reviser.settle();
        const Vector rho = engine.rho();
        const double height = objective();
        Slope slope = slope_with(engine, prior);
        if (step.size() > 0 && (search.gain < 3 || step.cwiseAbs().maxCoeff() < 0.5))
            correct(slope.information, step, last_gradient - slope.gradient);
        last_gradient = slope.gradient;
        step = newton_step(slope.gradient, slope.information, lowest - rho, highest - rho);
        search.gain = std::abs(step.dot(slope.gradient)) / 2;
        search.converged = search.gain < search.tolerance;
        if (search.iterations == max_iterations) return search;
        if (hasty && !search.converged) {
            Vector longer = step;
            climb_each_term(engine, longest_step, longer, workers);
            longer = longer.cwiseMax(lowest - rho).cwiseMin(highest - rho);
            if (longer.dot(slope.gradient) > 0) step = longer;
        }
        if (reviser.revise(search.gain)) {
            // Heights on different data cannot be compared, so the step is short and is trusted.
            if (!engine.move_to(rho + step.cwiseMin(1.0).cwiseMax(-2.0)) && !engine.move_to(rho))
                refuse_singular();
            step.resize(0);
            continue;
        }
        if (search.converged) return search;

        int retreats = 0;
        for (; retreats < 6; ++retreats, step /= 3) {
            if (engine.move_to(rho + step) && objective() > height) break;
        }
        if (retreats == 6) {
            // Rounding hides gains this small.
            search.converged =
                engine.move_to(rho) && search.gain < std::max(0.1, 10 * search.tolerance);
            return search;
        }
    }
}

}  // namespace hedonica::gmrf
