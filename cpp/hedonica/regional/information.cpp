#include "hedonica/regional/information.hpp"

#include "hedonica/base/groups.hpp"
#include "hedonica/linalg/aliasing.hpp"
#include "hedonica/linalg/dense.hpp"

namespace hedonica::regional {
namespace {

using Curvature = Eigen::Matrix<double, 8, 8>;

/// Louis's identity for one region: E(-H) - Var(score) over its classes. The parameters are the
/// coefficients, the free shares, and four of the region's own. `derivatives(s)` gives the score
/// and -H in one class, by its coefficients and those four.
template <class Derivatives>
Matrix louis(const Vector& shares, const Vector& membership, const Derivatives& derivatives) {
    const Index classes = shares.size();
    const Index common = 5 * classes - 1;
    Matrix information = Matrix::Zero(common + 4, common + 4);
    Vector mean = Vector::Zero(common + 4);
    for (int s = 0; s < classes; ++s) {
        const auto [score, curvature] = derivatives(s);
        std::vector<int> at = sequence(8);
        for (int k = 0; k < 8; ++k) at[k] += k < 4 ? 4 * s : static_cast<int>(common) - 4;
        Vector by_share = Vector::Zero(common + 4);
        if (s + 1 < classes) {
            by_share[4 * classes + s] = 1 / shares[s];
        } else {
            by_share.segment(4 * classes, classes - 1).fill(-1 / shares[s]);
        }
        Vector whole = by_share;
        whole(at) = score;
        information += membership[s] * (embed(curvature, at, common + 4) +
                                        by_share.lazyProduct(by_share.transpose()) -
                                        whole.lazyProduct(whole.transpose()));
        mean += membership[s] * whole;
    }
    return information + mean.lazyProduct(mean.transpose());
}

/// Sums the regions' information with their own parameters eliminated, and inverts it.
template <class Information>
Matrix covariance_from(const Regions& regions, const Matrix& membership, Workers& workers,
                       const Information& of_region) {
    const Index common = 5 * membership.rows() - 1;
    Matrix total = Matrix::Zero(common, common);
    for (Index i = 0; i < regions.size(); ++i) {
        const Matrix own = of_region(i);
        const Matrix side = own.topRightCorner(common, 4);
        const Matrix local = find_basis(own.bottomRightCorner(4, 4), workers).inverse;
        total +=
            own.topLeftCorner(common, common) - product(product(side, local), side.transpose());
    }
    const std::vector<int> used = where(common, [&](int k) {
        return k >= 4 * membership.rows() || std::ranges::count(regions.terms, k % 4) > 0;
    });
    total = submatrix(total, used);
    const auto inverted = invert_positive(total);
    const bool has_empty_class = membership.rowwise().sum().minCoeff() < 0.5;
    if (!inverted || has_empty_class || std::ranges::count(find_aliased(total, workers), true) > 0)
        return {};
    return embed(inverted->inverse, used, common);
}

/// With α and log σ integrated out under flat priors, a region's likelihood in a class is its least
/// sum of squares to the power -freedom / 2.
struct Integrated {
    Integrated(const Regions& regions, Index i, const Terms& beta) {
        const Region& own = regions.each[i];
        freedom = own.count - (own.factor_inverse.diagonal().array() > 0).count();
        squares = std::max(own.least_squares(beta), own.count * regions.variance_floor);
    }

    double freedom;
    double squares;
};

/// EM on that likelihood, from the fit. Returns the memberships.
Matrix climb_integrated(const Regions& regions, Corrected& at, Workers& workers) {
    Matrix membership(at.shares.size(), regions.size());
    for (int step = 0; step < 500; ++step) {
        workers.checkpoint();
        Matrix weights = membership;
        for (Index i = 0; i < regions.size(); ++i) {
            auto odds = membership.col(i).array();
            for (Index s = 0; s < odds.size(); ++s) {
                const Integrated own(regions, i, at.beta.col(s));
                odds[s] = std::log(at.shares[s]) - own.freedom / 2 * std::log(own.squares);
                weights(s, i) = own.freedom / own.squares;
            }
            odds = (odds - odds.maxCoeff()).exp();
            odds /= odds.sum();
        }
        const ClassTerms before = at.beta;
        for (Index s = 0; s < at.shares.size(); ++s) {
            Square system = Square::Zero();
            Terms right = Terms::Zero();
            for (Index i = 0; i < regions.size(); ++i) {
                system += membership(s, i) * weights(s, i) * regions.each[i].within;
                right += membership(s, i) * weights(s, i) * regions.each[i].cross;
            }
            at.beta.col(s) = regions.solve(system, right);
        }
        at.shares = membership.rowwise().mean().cwiseMax(1e-12);
        if ((at.beta - before).norm() < 1e-8) break;
    }
    return membership;
}

/// With P the projection on the constant and W, and ρ the price's own persistence, the score of the
/// lagged price has mean -Σ P[t, u] ρ^(t - 1 - u) over u < t.
Terms bias_of(const Panel& panel, const Regions& regions, const Terms& beta,
              const Vector& membership) {
    Terms score = Terms::Zero();
    Square information = Square::Zero();
    for (int i = 0; i < regions.size(); ++i) {
        const Region& own = regions.each[i];
        const auto rows = regions.rows(panel, i);
        const Terms holds_price(0, i == panel.benchmark ? 0 : 1, 1, 0);
        const double rho = std::clamp(1 + holds_price.dot(beta), -1.0, 1.0);
        double ones = 0;
        Factors factors = Factors::Zero();
        double sum = 0;
        for (Index t = 0; t < rows.cols(); ++t) {
            const Factors w = rows.col(t).segment<3>(4);
            sum += ones / own.count + w.dot(own.factor_inverse * factors);
            ones = rho * ones + 1;
            factors = rho * factors + w;
        }
        score -= membership[i] * sum * holds_price;
        const auto [freedom, squares] = Integrated(regions, i, beta);
        information += membership[i] * freedom / squares * own.within;
    }
    // A bias in ρ beyond a few over the periods means that the regions' errors are not their own.
    const Terms bias = regions.solve(information, score);
    return bias / std::max(1.0, std::abs(bias[1] + bias[2]) * panel.periods() / 6);
}

}  // namespace

Matrix class_covariance(const Regions& regions, const Mixture& fit, Workers& workers) {
    return covariance_from(regions, fit.membership, workers, [&](Index i) {
        const Region& own = regions.each[i];
        // The region's own parameters are α and log σ².
        return louis(fit.shares, fit.membership.col(i), [&](int s) {
            Row residual;
            residual << -fit.beta.col(s), -own.loadings(fit.anchor.col(i)), 1;
            Row score = own.gram * residual / fit.variance[i];
            Curvature curvature = own.gram / fit.variance[i];
            score[7] = residual.dot(score) / 2;
            curvature.col(7) = score;
            curvature.row(7) = score;
            score[7] -= own.count / 2;
            return std::pair(score, curvature);
        });
    });
}

Corrected correct(const Panel& panel, const Regions& regions, const Mixture& fit,
                  Workers& workers) {
    Corrected found{fit.beta, fit.shares, {}};
    const Matrix& membership = found.membership = climb_integrated(regions, found, workers);
    found.covariance = covariance_from(regions, membership, workers, [&](Index i) {
        return louis(found.shares, membership.col(i), [&](int s) {
            const Region& own = regions.each[i];
            const auto [freedom, squares] = Integrated(regions, i, found.beta.col(s));
            const Terms slope = freedom / squares * (own.cross - own.within * found.beta.col(s));
            std::pair<Row, Curvature> both(Row::Zero(), Curvature::Zero());
            both.first.head<4>() = slope;
            both.second.topLeftCorner<4, 4>() =
                freedom / squares * own.within - 2 / freedom * slope * slope.transpose();
            return both;
        });
    });
    for (Index s = 0; s < found.beta.cols(); ++s)
        found.beta.col(s) -= bias_of(panel, regions, found.beta.col(s), membership.row(s));
    return found;
}

}  // namespace hedonica::regional
