#include "hedonica/gmrf/laplace.hpp"

namespace hedonica::gmrf {

Laplace::Laplace(Regression& regression, Engine& engine, Noise noise, Workers& workers)
    : regression_(regression),
      engine_(engine),
      workers_(workers),
      observed_(regression.response),
      rounds_left_(noise == Noise::student ? 10 : 0) {}

Residuals Laplace::residuals() const {
    Residuals result = leave_one_out(regression_, engine_, workers_);
    result.left_out += observed_ - regression_.response;
    result.in_sample += observed_ - regression_.response;
    return result;
}

void Laplace::find_mode() {
    if (!student_) return;
    const Student t = *student_;
    // The true curvature is at most (ν + 3) / ν times the one used; a longer step could diverge.
    const double step_size = std::min(1.0, 1.6 * t.df / (t.df + 3));
    const double tolerance =
        (engine_.is_cheap() ? 1e-7 : 1e-3) * t.scale * std::sqrt(observed_.size());
    const int final_steps = engine_.is_cheap() ? 200 : 30;
    for (int step = 0; step < (rounds_left_ > 0 ? 8 : final_steps); ++step) {
        workers_.checkpoint();
        const Vector residual = observed_ - fitted_values(regression_, engine_, workers_);
        const Vector working_residual =
            residual.binaryExpr(regression_.weights, [&](double r, double w) {
                return r * t.robust_weight(r * std::sqrt(w)) * (t.df + 3) / t.df;
            });
        const Vector change = observed_ - residual + working_residual - regression_.response;
        if (change.norm() < tolerance) return;
        regression_.response += step_size * change;
        engine_.set_response(recombined_response(regression_));
    }
}

bool Laplace::update_noise(double gain) {
    // Far from the optimum, the residuals reflect the wrong variances more than they do the noise.
    constexpr double max_gain = 100;
    constexpr Index max_sales = 40'000;
    if (gain > max_gain || rounds_left_ == 0) return false;
    const Residuals held_out = residuals();
    // The variance of each leave-one-out prediction, in units of σ². Where it is large, the
    // residual says little about the shape of the noise.
    const Eigen::ArrayXd prediction_variance =
        held_out.left_out_variance.array() * regression_.weights.array() - 1;
    const Vector standardised = held_out.left_out.cwiseProduct(regression_.weights.cwiseSqrt());
    std::vector<int> informative;
    for (const double limit : {3.0, infinity}) {
        informative.clear();
        for (int i = 0; i < prediction_variance.size();
             i += 1 + static_cast<int>(prediction_variance.size() / max_sales)) {
            if (prediction_variance[i] < limit) informative.push_back(i);
        }
        if (4 * std::ssize(informative) >= std::min(prediction_variance.size(), max_sales)) break;
    }
    const Student old = student_.value_or(Student{5, 0.75 * std::sqrt(variance())});
    const Student updated =
        fit_student(standardised(informative),
                    (variance() * prediction_variance(informative).max(0.0)).sqrt(), old, workers_);
    const bool moved = !student_ || std::abs(1 / updated.df - 1 / old.df) > 0.005 ||
                       std::abs(updated.scale / old.scale - 1) > 0.005;
    if (moved) student_ = updated;
    rounds_left_ = moved ? rounds_left_ - 1 : 0;
    return true;
}

}  // namespace hedonica::gmrf
