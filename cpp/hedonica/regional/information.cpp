#include "hedonica/regional/information.hpp"

#include "hedonica/base/function_ref.hpp"
#include "hedonica/base/groups.hpp"
#include "hedonica/linalg/aliasing.hpp"
#include "hedonica/linalg/dense.hpp"
#include "hedonica/linalg/matrix_ops.hpp"

namespace hedonica::regional {
namespace {

/// The score and -H of a region in one class, by the class's four coefficients and then four
/// parameters of the region.
struct Derivatives {
    Vector score;
    Matrix curvature;
};

/// Louis's identity for one region: E(-H) - Var(score) over its classes. The parameters are the
/// coefficients, the free shares, and the region's four.
Matrix louis(const Vector& shares, const Vector& membership,
             FunctionRef<Derivatives(int)> in_class) {
    const Index classes = shares.size();
    const Index common = 5 * classes - 1;
    Matrix information = Matrix::Zero(common + 4, common + 4);
    Vector mean = Vector::Zero(common + 4);
    for (int s = 0; s < classes; ++s) {
        const Derivatives derivatives = in_class(s);
        Vector score = Vector::Zero(common + 4);
        if (s + 1 < classes) {
            score[4 * classes + s] = 1 / shares[s];
        } else {
            for (Index k = 4 * classes; k < common; ++k) score[k] = -1 / shares[s];
        }
        add_outer(information, membership[s], score, score);  // -H of the shares
        const auto at = [&](Index k) { return k + (k < 4 ? Index{4} * s : common - 4); };
        for (Index j = 0; j < 8; ++j) {
            score[at(j)] = derivatives.score[j];
            for (Index k = 0; k < 8; ++k)
                information(at(k), at(j)) += membership[s] * derivatives.curvature(k, j);
        }
        add_outer(information, -membership[s], score, score);
        for (Index k = 0; k < mean.size(); ++k) mean[k] += membership[s] * score[k];
    }
    add_outer(information, 1, mean, mean);
    return information;
}

/// Sums the regions' information with their own parameters eliminated, and inverts it.
Matrix covariance_from(const Regions& regions, const Matrix& membership, Workers& workers,
                       FunctionRef<Matrix(Index)> of_region) {
    const Index common = 5 * membership.rows() - 1;
    Matrix total = Matrix::Zero(common, common);
    for (Index i = 0; i < regions.size(); ++i) {
        const Matrix information = of_region(i);
        const Matrix side = copy_block(information, 0, common, common, 4);
        const Matrix local =
            find_basis(copy_block(information, common, common, 4, 4), workers).inverse;
        add_block(total, 0, 0, 1, copy_block(information, 0, 0, common, common));
        multiply_add(total, -1, product(side, local), side.transpose());
    }
    const std::vector<int> used = where(common, [&](int k) {
        return k >= 4 * membership.rows() || std::ranges::count(regions.terms, k % 4) > 0;
    });
    total = submatrix(total, used);
    const auto inverted = invert_positive(total);
    const Vector sizes = row_sums(membership);
    const bool has_empty_class = *std::min_element(sizes.data(), sizes.data() + sizes.size()) < 0.5;
    if (!inverted || has_empty_class || std::ranges::count(find_aliased(total, workers), true) > 0)
        return {};
    return embed(inverted->inverse, used, common);
}

/// With α and log σ integrated out under flat priors, a region's likelihood in a class is its least
/// sum of squares to the power -freedom / 2.
struct Integrated {
    Integrated(const Regions& regions, Index i, const Terms& beta) {
        const Region& region = regions.each[i];
        freedom = region.count - region.factors;
        squares = std::max(region.least_squares(beta), region.count * regions.variance_floor);
    }

    double freedom;
    double squares;
};

/// Runs EM on that likelihood, starting from `at`. Returns the memberships.
Matrix maximise_integrated(const Regions& regions, Estimates& at, Workers& workers) {
    const Index classes = at.shares.size();
    Matrix membership(classes, regions.size());
    for (int step = 0; step < 500; ++step) {
        workers.checkpoint();
        Matrix weights(classes, regions.size());
        for (Index i = 0; i < regions.size(); ++i) {
            double* const odds = &membership(0, i);
            for (Index s = 0; s < classes; ++s) {
                const auto [freedom, squares] = Integrated(regions, i, terms_in(at.beta, s));
                odds[s] = std::log(at.shares[s]) - freedom / 2 * std::log(squares);
                weights(s, i) = freedom / squares;
            }
            const double most = *std::max_element(odds, odds + classes);
            double total = 0;
            for (Index s = 0; s < classes; ++s) total += odds[s] = std::exp(odds[s] - most);
            for (Index s = 0; s < classes; ++s) odds[s] /= total;
        }
        double moved = 0;
        for (Index s = 0; s < classes; ++s) {
            Square system = Square::Zero();
            Terms right = Terms::Zero();
            for (Index i = 0; i < regions.size(); ++i) {
                system += membership(s, i) * weights(s, i) * regions.each[i].within;
                right += membership(s, i) * weights(s, i) * regions.each[i].cross;
            }
            const Terms next = regions.solve(system, right);
            const Terms change = next - terms_in(at.beta, s);
            moved += change.dot(change);
            set_terms(at.beta, s, next);
        }
        at.shares = class_shares(membership);
        if (std::sqrt(moved) < 1e-8) break;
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
        const Region& region = regions.each[i];
        const Matrix rows = regions.rows(panel, i);
        const Terms on_price(0, i == panel.benchmark ? 0 : 1, 1, 0);
        const double rho = std::clamp(1 + on_price.dot(beta), -1.0, 1.0);
        double ones = 0;
        Factors factors{};
        double sum = 0;
        for (Index t = 0; t < rows.cols(); ++t) {
            const double* const w = &rows(4, t);
            sum += ones / region.count;
            for (Index k = 0; k < 9; ++k)
                sum += w[k % 3] * region.factor_inverse(k) * factors[k / 3];
            ones = rho * ones + 1;
            for (Index k = 0; k < 3; ++k) factors[k] = rho * factors[k] + w[k];
        }
        score += -membership[i] * sum * on_price;
        const auto [freedom, squares] = Integrated(regions, i, beta);
        information += membership[i] * freedom / squares * region.within;
    }
    // The bias in ρ is capped at 6 / periods. More than that means that the regions' errors are not
    // independent.
    const Terms bias = regions.solve(information, score);
    return 1 / std::max(1.0, std::abs(bias[1] + bias[2]) * panel.periods() / 6) * bias;
}

}  // namespace

Matrix class_covariance(const Regions& regions, const Mixture& fit, Workers& workers) {
    return covariance_from(regions, fit.membership, workers, [&](Index i) {
        const Region& region = regions.each[i];
        // The region's own parameters are α and log σ².
        return louis(fit.shares, copy_column(fit.membership, i), [&](int s) {
            const Vector weights = Region::residual_weights(
                terms_in(fit.beta, s), region.loadings(terms_in(fit.loading_beta, i)));
            Matrix curvature = region.gram;
            curvature *= 1 / fit.variance[i];
            Vector score = matrix_times(curvature, weights);
            score[7] = weights.dot(score) / 2;
            for (Index k = 0; k < 8; ++k) curvature(k, 7) = curvature(7, k) = score[k];
            score[7] -= region.count / 2;
            return Derivatives{std::move(score), std::move(curvature)};
        });
    });
}

Estimates correct_estimates(const Panel& panel, const Regions& regions, const Mixture& fit,
                            Workers& workers) {
    Estimates corrected{fit.beta, fit.shares, {}};
    const Matrix& membership = corrected.membership =
        maximise_integrated(regions, corrected, workers);
    corrected.covariance = covariance_from(regions, membership, workers, [&](Index i) {
        return louis(corrected.shares, copy_column(membership, i), [&](int s) {
            const Region& region = regions.each[i];
            const Terms beta = terms_in(corrected.beta, s);
            const auto [freedom, squares] = Integrated(regions, i, beta);
            const Terms gradient = region.cross - Terms(region.within * beta);
            Derivatives derivatives{Vector::Zero(8), Matrix::Zero(8, 8)};
            for (Index k = 0; k < class_terms; ++k)
                derivatives.score[k] = freedom / squares * gradient[k];
            add_block(derivatives.curvature, 0, 0, freedom / squares, region.within);
            add_outer(derivatives.curvature, -2 / freedom, derivatives.score, derivatives.score);
            return derivatives;
        });
    });
    const Matrix by_class = copy_transposed(membership);
    for (Index s = 0; s < corrected.beta.cols(); ++s) {
        const Terms beta = terms_in(corrected.beta, s);
        set_terms(corrected.beta, s,
                  beta - bias_of(panel, regions, beta, copy_column(by_class, s)));
    }
    return corrected;
}

}  // namespace hedonica::regional
