#include "hedonica/linalg/active_set.hpp"

#include <Eigen/Jacobi>
#include <algorithm>

#include "hedonica/base/error.hpp"

namespace hedonica {

ActiveSet::ActiveSet(Matrix root)
    : j_(std::move(root)),
      r_(Matrix::Zero(j_.rows(), j_.rows())),
      x_(Vector::Zero(j_.rows())),
      d_(j_.rows()),
      u_(x_) {}

void ActiveSet::add(const Vector& normal, double bound, bool equality) {
    const double norm = normal.stableNorm();
    const double length = norm > 0 ? norm : 1;
    for (const double entry : normal) normals_.push_back(entry / length);
    rows_.push_back({length, bound / length, equality});
}

void ActiveSet::guess(std::span<const int> constraints) {
    for (const int c : constraints) {
        if (rows_[c].state != State::active && std::isfinite(rows_[c].bound) && project(c))
            activate(c, 0);
    }
}

Vector ActiveSet::multipliers() const {
    Vector all = Vector::Zero(constraints());
    for (Index k = 0; k < rank(); ++k) all[active_[k]] = u_[k] / rows_[active_[k]].length;
    return all;
}

Vector ActiveSet::active_bounds() const {
    return Vector::NullaryExpr(rank(), [&](Index k) { return rows_[active_[k]].bound; });
}

Vector ActiveSet::back_substitute(Vector v) const {
    for (Index k = v.size() - 1; k >= 0; --k) {
        v[k] /= r_(k, k);
        v.head(k) -= v[k] * r_.col(k).head(k);
    }
    return v;
}

bool ActiveSet::project(int c) {
    for (Index k = 0; k < d_.size(); ++k) d_[k] = j_.col(k).dot(normal(c));
    return d_.tail(d_.size() - rank()).norm() > 1e-10 * d_.norm();
}

void ActiveSet::activate(int c, double multiplier) {
    const Index k = rank();
    for (Index i = d_.size() - 1; i > k; --i) {
        Eigen::JacobiRotation<double> rotation;
        rotation.makeGivens(double{d_[i - 1]}, d_[i], &d_[i - 1]);
        j_.applyOnTheRight(i - 1, i, rotation);
    }
    r_.col(k).head(k + 1) = d_.head(k + 1);
    u_[k] = multiplier;
    active_.push_back(c);
    rows_[c].state = State::active;
}

void ActiveSet::deactivate(Index position) {
    rows_[active_[position]].state = State::free;
    active_.erase(active_.begin() + position);
    for (Index k = position; k < rank(); ++k) {
        r_.col(k) = r_.col(k + 1);
        u_[k] = u_[k + 1];
    }
    for (Index k = position; k < rank(); ++k) {
        Eigen::JacobiRotation<double> rotation;
        rotation.makeGivens(r_(k, k), r_(k + 1, k));
        r_.middleCols(k, rank() - k).applyOnTheLeft(k, k + 1, rotation.adjoint());
        j_.applyOnTheRight(k, k + 1, rotation);
    }
    for (Row& row : rows_) {
        if (row.state == State::implied) row.state = State::free;
    }
}

/// With x = J y: Rᵀ y₁ = b, y₂ = -J₂ᵀq, and R u = y₁ + J₁ᵀq.
void ActiveSet::recompute() {
    for (;;) {
        const Index k = rank();
        for (Index i = 0; i < d_.size(); ++i) d_[i] = j_.col(i).dot(q_);
        Vector y = -d_;
        for (Index i = 0; i < k; ++i)
            y[i] = (rows_[active_[i]].bound - r_.col(i).head(i).dot(y.head(i))) / r_(i, i);
        u_.head(k) = back_substitute(y.head(k) + d_.head(k));
        Index worst = -1;
        double least = -1e-13 * (q_.norm() + u_.head(k).norm());
        for (Index i = 0; i < k; ++i) {
            if (rows_[active_[i]].equality) continue;
            if (u_[i] < least) worst = i, least = u_[i];
            u_[i] = std::max(u_[i], 0.0);
        }
        if (worst < 0) {
            x_.noalias() = j_ * y;
            return;
        }
        deactivate(worst);
    }
}

int ActiveSet::most_violated() const {
    const double size = x_.norm();
    int worst = -1;
    double most = 0;
    for (int c = 0; c < constraints(); ++c) {
        if (rows_[c].state != State::free) continue;
        if (rows_[c].equality) return c;
        const double shortfall = rows_[c].bound - normal(c).dot(x_);
        if (!(shortfall > most)) continue;
        const double magnitude = normal(c).cwiseProduct(x_).lpNorm<1>() + std::abs(rows_[c].bound);
        if (shortfall > 1e-13 * magnitude + 2e-15 * size) worst = c, most = shortfall;
    }
    return worst;
}

bool ActiveSet::is_implied(int c, const Vector& r) const {
    const Vector bounds = active_bounds();
    const double shortfall = rows_[c].bound - r.dot(bounds);
    // The further the normal is from the active normals' span, the more the tolerance depends on x.
    const double slack =
        std::min(1e-11, 1e-13 + 100 * d_.tail(d_.size() - rank()).norm() / d_.norm());
    return (rows_[c].equality ? std::abs(shortfall) : shortfall) <=
           1e-11 * (std::abs(rows_[c].bound) + r.norm() * bounds.norm()) +
               slack * r.norm() * x_.norm();
}

void ActiveSet::enforce(int c) {
    // An equality is approached from whichever side x is on.
    const double side = rows_[c].equality && normal(c).dot(x_) > rows_[c].bound ? -1 : 1;
    for (double multiplier = 0;;) {
        const bool independent = project(c);
        const Index k = rank();
        const Vector r = back_substitute(d_.head(k));
        if (!independent && is_implied(c, r)) {
            if (multiplier != 0) recompute();
            rows_[c].state = State::implied;
            return;
        }
        Index blocker = -1;
        double partial = infinity;
        const double negligible = 1e-13 * r.norm();
        for (Index i = 0; i < k; ++i) {
            const double rate = side * r[i];
            if (!rows_[active_[i]].equality && rate > negligible && u_[i] < partial * rate)
                blocker = i, partial = std::max(u_[i], 0.0) / rate;
        }
        if (!independent && blocker < 0) {
            fail(Fault::infeasible,
                 "The problem is infeasible: no point meets all the constraints. Loosen or remove "
                 "one of those that conflict.");
        }
        const auto d_outside = d_.tail(d_.size() - k);
        const double shortfall = std::max(0.0, side * (rows_[c].bound - normal(c).dot(x_)));
        const double full = independent ? shortfall / d_outside.squaredNorm() : infinity;
        const double step = side * std::min(full, partial);
        if (independent) x_.noalias() += step * (j_.rightCols(d_outside.size()) * d_outside);
        u_.head(k) -= step * r;
        multiplier += step;
        if (full <= partial) return activate(c, multiplier);
        deactivate(blocker);
    }
}

const Vector& ActiveSet::solve(const Vector& q) {
    q_ = q;
    Index steps = 100 + 20 * (x_.size() + constraints());
    // Steps accumulate rounding error, so the solution is recomputed from the factors and
    // rechecked.
    for (int round = 0; round < 4; ++round) {
        recompute();
        int c = most_violated();
        if (c < 0) break;
        for (; c >= 0; c = most_violated()) {
            if (--steps < 0) {
                fail(Fault::numerical,
                     "The active set did not settle. Rescale the variables, or remove constraints "
                     "that nearly repeat each other.");
            }
            enforce(c);
        }
    }
    return x_;
}

}  // namespace hedonica
