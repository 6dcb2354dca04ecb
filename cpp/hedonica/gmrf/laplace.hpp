#pragma once

#include "hedonica/gmrf/leave_one_out.hpp"
#include "hedonica/gmrf/optimiser.hpp"
#include "hedonica/gmrf/student.hpp"

namespace hedonica::gmrf {

/// The Laplace approximation for Student noise, which gives the Gaussian engine a working response.
///
/// The working response is η + (the residual's score) x (the working variance). That is a step of
/// Fisher scoring, whose fixed point is the posterior mode. The curvature is the same for every
/// sale, so the steps need no new factorisation. With normal noise this class does nothing.
class Laplace final : public ResponseUpdater {
public:
    Laplace(Regression& regression, Engine& engine, Noise noise, Workers& workers);

    /// Finds the mode at the engine's variances.
    void find_mode() override;
    /// Re-estimates the scale and the degrees of freedom, unless they have converged.
    bool update_noise(double gain) override;

    /// The residuals of the observed response, not the working one, at the engine's current ρ.
    [[nodiscard]] Residuals residuals() const;

    /// The σ² that the engine's results are to be scaled by.
    [[nodiscard]] double variance() const {
        return student_ ? student_->working_variance() : engine_.noise_estimate();
    }
    [[nodiscard]] const std::optional<Student>& student() const { return student_; }

private:
    Regression& regression_;
    Engine& engine_;
    Workers& workers_;
    Vector observed_;
    int rounds_left_;
    std::optional<Student> student_;
};

}  // namespace hedonica::gmrf
