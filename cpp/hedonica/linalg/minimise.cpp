#include "hedonica/linalg/minimise.hpp"

#include <cmath>

namespace hedonica {

Minimum minimise(FunctionRef<double(const Vector&)> cost, Vector start, double tolerance,
                 Workers& workers) {
    constexpr double nudge = 0.01;
    constexpr double longest_step = 1.5;
    const Index n = start.size();
    Minimum found{std::move(start)};
    double height = cost(found.at);
    Matrix inverse;  // of the Hessian
    Vector gradient;
    Vector step;
    for (int iteration = 0; iteration < 100; ++iteration) {
        Vector beside(2 * n);
        workers.each(2 * n, [&](Index j) {
            beside[j] = cost(found.at + Vector::Unit(n, j % n) * (j < n ? nudge : -nudge));
        });
        if (!beside.allFinite()) break;
        const Vector before =
            std::exchange(gradient, (beside.head(n) - beside.tail(n)) / (2 * nudge));
        if (iteration == 0) {
            const Vector bend = (beside.head(n) + beside.tail(n)).array() - 2 * height;
            inverse = (bend / (nudge * nudge)).cwiseMax(1.0).cwiseInverse().asDiagonal();
        } else if (const Vector change = gradient - before; change.dot(step) > 0) {
            const double along = change.dot(step);
            const Vector bent = inverse * change;
            for (Index j = 0; j < n; ++j) {
                inverse.col(j) += ((1 + change.dot(bent) / along) * step[j] * step -
                                   step[j] * bent - bent[j] * step) /
                                  along;
            }
        }
        step = -(inverse * gradient);
        found.converged = -step.dot(gradient) < 2 * tolerance;
        if (found.converged) break;
        step *= std::min(1.0, longest_step / step.cwiseAbs().maxCoeff());
        double lower = cost(found.at + step);
        for (int halving = 0; halving < 12 && !(lower < height); ++halving)
            lower = cost(found.at + (step /= 2));
        // What is left to gain is then below the error of the differences.
        found.converged = !(lower < height);
        if (found.converged) break;
        found.at += step;
        height = lower;
    }
    return found;
}

}  // namespace hedonica
