#pragma once

#include <optional>

#include "hedonica/base/student.hpp"

/// A real regression is never quite right, and a sampler that assumes it is fills a cell with
/// whatever explains the price. That biases the slopes. So a cell's log-likelihood L, of a residual
/// r in a design row x, is tilted by the regression's own score:
///
///     (1 + κ) L(r) + ψ(r) xᵀθ,    ψ = -dL/dr.
///
/// κ and θ are those under which the complete sales' own cells are likeliest. Filled cells then
/// give the score the same mean as real ones, which is all that unbiased slopes need.
namespace hedonica::gibbs {

/// L and ψ of residuals in units of the noise's scale.
struct Likelihood {
    Likelihood(const Vector& residuals, const std::optional<Student>& student);

    Vector log;
    Vector score;
};

/// For some complete sales, each value that a cell might have had. The first is the true one.
struct Candidates {
    Matrix log_odds;               ///< by sale and candidate, without a tilt
    std::vector<Matrix> features;  ///< by candidate: for each sale, L and then ψ x
};

struct Tilt {
    Vector weights;  ///< κ and then θ; empty until a score test shows that a tilt is needed
    Vector origin;   ///< the regression's coefficients at which it was last learnt

    [[nodiscard]] bool empty() const { return weights.size() == 0; }

    /// Takes a few Newton steps in the conditional logit. An empty tilt stays so, unless a score
    /// test rejects it at about 1%.
    void learn(const Candidates& candidates);
};

}  // namespace hedonica::gibbs
