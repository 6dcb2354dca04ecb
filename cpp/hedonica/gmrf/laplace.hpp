#pragma once

#include "hedonica/gmrf/leave_one_out.hpp"
#include "hedonica/gmrf/student.hpp"
#include "hedonica/gmrf/optimiser.hpp"

namespace hedonica::gmrf {

/// The Laplace approximation for Student noise, put to the Gaussian engine as a working response.
///
/// That is η + (the score of the residual) x (the working variance): a step of Fisher scoring,
/// whose fixed point is the posterior's mode. The curvature is the same for every sale, so the
/// steps need no new factorisation. With normal noise this does nothing.
class Laplace final : public Reviser {
public:
    Laplace(Regression& regression, Engine& engine, Noise noise, Workers& workers);

    /// Finds the mode at the engine's variances.
    void settle() override;
    /// Estimates the scale and the degrees of freedom again, until they stay put.
    bool revise(double gain) override;

    /// Of the actual response, where the engine stands.
    [[nodiscard]] Residuals residuals() const;

    /// The σ² that the engine's results are to be scaled by.
    [[nodiscard]] double variance() const {
        return student_ ? student_->working_variance() : engine_.best_noise();
    }
    [[nodiscard]] const std::optional<Student>& student() const { return student_; }

private:
    Regression& regression_;
    Engine& engine_;
    Workers& workers_;
    Vector actual_;
    int rounds_left_;
    std::optional<Student> student_;
};

}  // namespace hedonica::gmrf
