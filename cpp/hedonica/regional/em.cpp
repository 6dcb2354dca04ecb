#include "hedonica/regional/em.hpp"

#include <Eigen/Cholesky>
#include "hedonica/base/groups.hpp"

namespace hedonica::regional {

Mixture::Mixture(const Regions& regions, ClassTerms start, Vector start_shares)
    : beta(std::move(start)),
      shares(std::move(start_shares)),
      membership(shares.replicate(1, regions.size())),
      anchor(class_terms, regions.size()),
      variance(regions.size()),
      regions_(&regions) {
    update_regions(true);
}

/// The paper updates β and α in turn, which crawls when x and w go together. This maximises (6)
/// over both at once: α is profiled out, which couples the classes.
void Mixture::update_coefficients() {
    const Index size = class_terms * classes();
    Matrix system = Matrix::Zero(size, size);
    Vector right = Vector::Zero(size);
    Terms scale = Terms::Zero();
    for (Index i = 0; i < regions_->size(); ++i) {
        const Region& own = regions_->each[i];
        const auto whole = own.gram.topLeftCorner<4, 4>();
        scale += whole.diagonal() / variance[i];
        for (Index s = 0; s < classes(); ++s) {
            if (membership(s, i) == 0) continue;
            const double weight = membership(s, i) / variance[i];
            right.segment<4>(4 * s) += weight * own.cross;
            system.block<4, 4>(4 * s, 4 * s) += weight * whole;
            for (Index r = 0; r <= s; ++r)
                system.block<4, 4>(4 * s, 4 * r) -= weight * membership(r, i) * own.along;
        }
    }
    // A slight ridge about where they are keeps the coefficients of an empty class in place.
    Terms ridge = Terms::Constant(1e100);
    ridge(regions_->terms) = 1e-11 * scale(regions_->terms);
    system.diagonal() += ridge.replicate(classes(), 1);
    right += (ridge.asDiagonal() * beta).reshaped();
    const Eigen::LLT<Matrix> factor(system);
    if (factor.info() == Eigen::Success) beta.reshaped() = Vector(factor.solve(right));
    shares = membership.rowwise().mean().cwiseMax(1e-12);
}

double Mixture::weigh(Index i, const ByClass& squares, const ByClass& log_shares) {
    ByClass odds = log_shares - squares / (2 * variance[i]);
    const double most = odds.maxCoeff();
    // exp(-40) is lost in rounding beside 1.
    for (double& own : odds) own = own == most ? 1 : own < most - 40 ? 0 : std::exp(own - most);
    const double total = odds.sum();
    membership.col(i) = odds / total;
    return most + std::log(total) + normal_log_likelihood(regions_->each[i].count, 0, variance[i]);
}

/// A region's loadings fit the class it is in, which holds it there. So it may also jump to the
/// loadings and variance of another class, where that raises its likelihood.
void Mixture::update_regions(bool may_jump) {
    const ByClass log_shares = shares.array().log();
    ByClass least(classes());
    ByClass squares(classes());
    double total = 0;
    for (Index i = 0; i < regions_->size(); ++i) {
        const Region& own = regions_->each[i];
        const auto floored = [&](double sum) {
            return std::max(sum / own.count, regions_->variance_floor);
        };
        const auto anchor_at = [&](const Terms& at) {
            anchor.col(i) = at;
            for (Index s = 0; s < classes(); ++s) {
                const Terms off = beta.col(s) - at;
                squares[s] = least[s] + off.dot(own.along * off);
            }
        };
        Terms mean = Terms::Zero();
        for (Index s = 0; s < classes(); ++s) {
            least[s] = own.least_squares(beta.col(s));
            mean += membership(s, i) * beta.col(s);
        }
        anchor_at(mean);
        variance[i] = floored((membership.col(i).array() * squares).sum());
        double likelihood = weigh(i, squares, log_shares);
        for (Index s = 0; may_jump && s < classes(); ++s) {
            if (!(log_shares[s] + normal_log_likelihood(own.count, least[s], floored(least[s])) >
                  likelihood))
                continue;
            anchor_at(beta.col(s));
            variance[i] = floored(least[s]);
            likelihood = weigh(i, squares, log_shares);
        }
        total += likelihood;
    }
    trace.push_back(total);
}

void Mixture::climb(double tolerance, int steps, Workers& workers) {
    bool stalled = false;
    converged = false;
    for (int step = 0; step < steps && !converged; ++step) {
        workers.checkpoint();
        const double before = log_likelihood();
        const bool may_jump = stalled || step % 4 == 0;
        update_coefficients();
        update_regions(may_jump);
        stalled = log_likelihood() - before < std::max(tolerance, 1e-14 * std::abs(before));
        converged = stalled && may_jump;
    }
}

void Mixture::sort_classes() {
    std::vector<int> order = sequence(classes());
    std::ranges::stable_sort(order, {}, [&](int s) { return -beta(0, s); });
    beta = beta(Eigen::all, order).eval();
    shares = shares(order).eval();
    membership = membership(order, Eigen::all).eval();
}

}  // namespace hedonica::regional
