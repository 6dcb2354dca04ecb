#pragma once

#include "hedonica/linalg/active_set.hpp"
#include "hedonica/monotone/domain.hpp"
#include "hedonica/monotone/predictor.hpp"

namespace hedonica::monotone {

/// Problem (4) is the projection of least squares' β̂ onto the monotone functions, in the metric
/// XᵀX. The free coefficients are profiled out: with θ the others and S their block of (XᵀX)⁻¹, the
/// QP minimises (θ - θ̂)ᵀS⁻¹(θ - θ̂). A copy starts warm from the constraints found so far.
class Projection {
public:
    /// All three must outlive this. `inverse` is (XᵀX)⁻¹.
    Projection(const Matrix& inverse, const Slopes& slopes, const Domain& domain);

    Vector operator()(const Vector& least_squares);
    [[nodiscard]] Index active() const { return std::ssize(solver_.active()); }

private:
    const Matrix& inverse_;
    const Slopes& slopes_;
    const Domain& domain_;
    Matrix precision_;  ///< S⁻¹
    ActiveSet solver_;
};

}  // namespace hedonica::monotone
