#include "hedonica/gmrf/laplace.hpp"

namespace hedonica::gmrf {

Laplace::Laplace(Regression& regression, Engine& engine, Noise noise, Workers& workers)
    : regression_(regression),
      engine_(engine),
      workers_(workers),
      actual_(regression.response),
      rounds_left_(noise == Noise::student ? 10 : 0) {}

Residuals Laplace::residuals() const {
    Residuals found = leave_one_out(regression_, engine_, workers_);
    found.left_out += actual_ - regression_.response;
    found.within += actual_ - regression_.response;
    return found;
}

void Laplace::settle() {
    if (!student_) return;
    const Student t = *student_;
    // The true curvature is at most (ν + 3) / ν times the one used; a longer step could diverge.
    const double pace = std::min(1.0, 1.6 * t.df / (t.df + 3));
    const double tolerance =
        (engine_.is_cheap() ? 1e-7 : 1e-3) * t.scale * std::sqrt(actual_.size());
    const int finish = engine_.is_cheap() ? 200 : 30;
    for (int step = 0; step < (rounds_left_ > 0 ? 8 : finish); ++step) {
        workers_.checkpoint();
        const Vector residual = actual_ - fitted_values(regression_, engine_, workers_);
        const Vector shortened = residual.binaryExpr(regression_.weights, [&](double r, double w) {
            return r * t.trust(r * std::sqrt(w)) * (t.df + 3) / t.df;
        });
        const Vector change = actual_ - residual + shortened - regression_.response;
        if (change.norm() < tolerance) return;
        regression_.response += pace * change;
        engine_.respond(recombined_response(regression_));
    }
}

bool Laplace::revise(double gain) {
    // Far from the top, the residuals say more of the variances than of the noise.
    constexpr double near_enough = 100;
    constexpr Index most_sales = 40'000;
    if (gain > near_enough || rounds_left_ == 0) return false;
    const Residuals found = residuals();
    // The variance of the leave-one-out value, in units of σ². If large, it hides the noise's
    // shape.
    const Eigen::ArrayXd doubt = found.left_out_variance.array() * regression_.weights.array() - 1;
    const Vector standard = found.left_out.cwiseProduct(regression_.weights.cwiseSqrt());
    std::vector<int> telling;
    for (const double most_doubt : {3.0, infinity}) {
        telling.clear();
        for (int i = 0; i < doubt.size(); i += 1 + static_cast<int>(doubt.size() / most_sales)) {
            if (doubt[i] < most_doubt) telling.push_back(i);
        }
        if (4 * std::ssize(telling) >= std::min(doubt.size(), most_sales)) break;
    }
    const Student old = student_.value_or(Student{5, 0.75 * std::sqrt(variance())});
    const Student now = fit_student(standard(telling),
                                    (variance() * doubt(telling).max(0.0)).sqrt(), old, workers_);
    const bool moved = !student_ || std::abs(1 / now.df - 1 / old.df) > 0.005 ||
                       std::abs(now.scale / old.scale - 1) > 0.005;
    if (moved) student_ = now;
    rounds_left_ = moved ? rounds_left_ - 1 : 0;
    return true;
}

}  // namespace hedonica::gmrf
