#include "hedonica/linalg/minimise.hpp"

#include <cmath>
#include <utility>

namespace hedonica {

Minimum minimise(FunctionRef<double(const Vector&)> cost, Vector start, double tolerance,
                 Workers& workers) {
    constexpr double h = 0.01;
    constexpr double max_step = 1.5;
    const Index n = start.size();
    Minimum minimum{std::move(start)};
    double current = cost(minimum.at);
    Matrix inverse;  // of the Hessian
    Vector gradient;
    Vector step;
    for (int iteration = 0; iteration < 100; ++iteration) {
        Vector probes(2 * n);
        workers.each(2 * n, [&](Index j) {
            probes[j] = cost(minimum.at + Vector::Unit(n, j % n) * (j < n ? h : -h));
        });
        if (!probes.allFinite()) break;
        const Vector last_gradient =
            std::exchange(gradient, (probes.head(n) - probes.tail(n)) / (2 * h));
        if (iteration == 0) {
            const Vector second_difference =
                (probes.head(n) + probes.tail(n)).array() - 2 * current;
            inverse = (second_difference / (h * h)).cwiseMax(1.0).cwiseInverse().asDiagonal();
        } else if (const Vector change = gradient - last_gradient; change.dot(step) > 0) {
            const double curvature = change.dot(step);
            const Vector inverse_change = inverse * change;
            for (Index j = 0; j < n; ++j) {
                inverse.col(j) += ((1 + change.dot(inverse_change) / curvature) * step[j] * step -
                                   step[j] * inverse_change - inverse_change[j] * step) /
                                  curvature;
            }
        }
        step = -(inverse * gradient);
        minimum.converged = -step.dot(gradient) < 2 * tolerance;
        if (minimum.converged) break;
        step *= std::min(1.0, max_step / step.cwiseAbs().maxCoeff());
        double trial = cost(minimum.at + step);
        for (int halving = 0; halving < 12 && !(trial < current); ++halving)
            trial = cost(minimum.at + (step /= 2));
        // If no step helps, the remaining gain is below the error of the finite differences.
        minimum.converged = !(trial < current);
        if (minimum.converged) break;
        minimum.at += step;
        current = trial;
    }
    return minimum;
}

}  // namespace hedonica
