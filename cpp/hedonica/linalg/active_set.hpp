#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "hedonica/base/types.hpp"

namespace hedonica {

/// Minimises ½ xᵀPx + qᵀx subject to constraints aᵀx ≥ b, by the dual method of Goldfarb and Idnani
/// (1983). With N the active normals, it keeps J Jᵀ = P⁻¹ and Jᵀ N = [R; 0] up to date by
/// rotations. Constraints may be added, and q changed, between solves; each starts from the last
/// active set.
class ActiveSet {
public:
    /// `root` is any J with J Jᵀ = P⁻¹.
    explicit ActiveSet(Matrix root);

    /// Constraints are numbered in the order in which they are added.
    void add(const Vector& normal, double bound, bool equality = false);
    /// Warm start: makes these constraints active, skipping any whose normal is linearly dependent.
    void guess(std::span<const int> constraints);
    /// Fails with `Fault::infeasible` if no x meets the constraints.
    const Vector& solve(const Vector& q);

    [[nodiscard]] int constraints() const { return static_cast<int>(rows_.size()); }
    [[nodiscard]] const std::vector<int>& active() const { return active_; }
    /// One for each constraint: P x + q = Σ multiplier x normal.
    [[nodiscard]] Vector multipliers() const;

private:
    enum class State : std::uint8_t { free, active, implied };
    struct Row {
        double length;  ///< of the normal as given; it is stored with length one
        double bound;
        bool equality;
        State state = State::free;
    };

    [[nodiscard]] Eigen::Map<const Vector> normal(int c) const {
        return {&normals_[c * x_.size()], x_.size()};
    }
    [[nodiscard]] Index rank() const { return std::ssize(active_); }
    [[nodiscard]] Vector active_bounds() const;
    /// R⁻¹ v.
    [[nodiscard]] Vector back_substitute(Vector v) const;
    /// Sets d = Jᵀa, and tells whether a lies outside the span of the active normals.
    bool project(int c);
    void activate(int c, double multiplier);
    void deactivate(Index position);
    /// Recomputes x and the multipliers from the factors, dropping constraints with negative ones.
    void recompute();
    [[nodiscard]] int most_violated() const;
    /// Whether the active constraints imply constraint c, whose normal is N r.
    [[nodiscard]] bool is_implied(int c, const Vector& r) const;
    /// Moves to the minimum with one more active constraint, dropping any that block the step.
    void enforce(int c);

    Matrix j_;
    Matrix r_;
    Vector q_, x_, d_;
    Vector u_;  ///< the multipliers, by position in `active_`
    std::vector<double> normals_;
    std::vector<Row> rows_;
    std::vector<int> active_;
};

}  // namespace hedonica
