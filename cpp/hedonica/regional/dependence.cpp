#include "hedonica/regional/dependence.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/base/random.hpp"
#include "hedonica/linalg/dense.hpp"
#include "hedonica/regional/regression.hpp"

namespace hedonica::regional {
namespace {

/// The periods that two stretches share.
struct Overlap {
    Overlap(const Stretch& a, const Stretch& b)
        : first(std::max(a.first, b.first)), size(std::min(a.end(), b.end()) - first) {}

    Index first;
    Index size;

    [[nodiscard]] auto values(const Stretch& own) const {
        return own.values.segment(first - own.first, size);
    }
    [[nodiscard]] auto basis(const Stretch& own) const {
        return own.basis.middleRows(first - own.first, size);
    }

    /// Of the basis on these periods: the identity, less the few rows outside them.
    [[nodiscard]] Matrix gram(const Stretch& own) const {
        Matrix found = Matrix::Identity(own.basis.cols(), own.basis.cols());
        const auto before = own.basis.topRows(first - own.first);
        const auto after = own.basis.bottomRows(own.end() - first - size);
        multiply_add(found, -1, before.transpose(), before);
        multiply_add(found, -1, after.transpose(), after);
        return found;
    }
};

double correlation(const Stretch& a, const Stretch& b) {
    const Overlap both(a, b);
    if (both.size < 4) return not_a_number;
    const auto x = both.values(a).array() - both.values(a).mean();
    const auto y = both.values(b).array() - both.values(b).mean();
    return (x * y).sum() / std::sqrt(x.square().sum() * y.square().sum());
}

/// The sum of standard scores over the pairs that have one, over the root of their number.
template <class Score>
double pool_pairs(const std::vector<Stretch>& series, Workers& workers, const Score& score) {
    Eigen::Array2Xd sums = Eigen::Array2Xd::Zero(2, std::ssize(series));
    workers.each(sums.cols(), [&](Index i) {
        for (Index j = 0; j < i; ++j) {
            if (const double own = score(series[i], series[j]); std::isfinite(own))
                sums.col(i) += Eigen::Array2d(own, 1);
        }
    });
    return sums.row(0).sum() / std::sqrt(sums.row(1).sum());
}

/// For residuals with m and n degrees of freedom and residual makers M and N, E ρ² = tr(MN) / mn,
/// and E ρ⁴ = 3 (tr(MN)² + 2 tr(MNMN)) / (m (m + 2) n (n + 2)). The traces come from the bases.
/// That is exact if the two cover the same periods. If not, M and N are cut to those they share.
double standard_square(const Stretch& a, const Stretch& b) {
    const Overlap both(a, b);
    if (both.size < 4) return not_a_number;
    const Matrix k = product(both.basis(a).transpose(), both.basis(b));
    const Matrix own = both.gram(a);
    const Matrix other = both.gram(b);
    const Matrix square = k.transpose().lazyProduct(k);
    const double once = both.size - own.trace() - other.trace() + k.squaredNorm();
    const double twice = 2 * once - both.size + own.squaredNorm() + other.squaredNorm() +
                         2 * k.squaredNorm() + square.squaredNorm() -
                         2 * own.lazyProduct(k).cwiseProduct(k).sum() -
                         2 * other.cwiseProduct(square).sum();
    const double m = both.size - own.trace();
    const double n = both.size - other.trace();
    const double mean = once / (m * n);
    const double fourth = 3 * (once * once + 2 * twice) / (m * (m + 2) * n * (n + 2));
    const double rho =
        both.values(a).dot(both.values(b)) / (both.values(a).norm() * both.values(b).norm());
    return (rho * rho - mean) / std::sqrt(fourth - mean * mean);
}

}  // namespace

std::vector<Stretch> stretches(const Panel& panel, Measure measure, bool all) {
    const Matrix price = panel.price.matrix();
    std::vector<Stretch> found;
    for (int i = 0; i < panel.size(); ++i) {
        const Index size = panel.last[i] - panel.first[i] + 1;
        Stretch own{panel.first[i], price.col(i).segment(panel.first[i], size), {}};
        if (measure == Measure::gap)
            own.values -= price.col(panel.benchmark).segment(own.first, size);
        const Vector growth = own.values.tail(size - 1) - own.values.head(size - 1);
        if (measure == Measure::growth) own = {own.first + 1, growth, {}};
        if (all || growth.maxCoeff() - growth.minCoeff() > 1e-12) found.push_back(std::move(own));
    }
    return found;
}

double cd_statistic(const std::vector<Stretch>& series, Workers& workers) {
    return pool_pairs(series, workers, [](const Stretch& a, const Stretch& b) {
        return std::sqrt(Overlap(a, b).size) * correlation(a, b);
    });
}

double adjusted_lm(const std::vector<Stretch>& residuals, Workers& workers) {
    return pool_pairs(residuals, workers, standard_square);
}

Matrix scale_correlations(const std::vector<Stretch>& series, Workers& workers) {
    const Index n = std::ssize(series);
    if (n > 10'000) fail(Fault::data, "There are ", n, " regions, and scaling's limit is 10,000.");
    workers.begin_stage("Scaling the correlations");
    Matrix inner = Matrix::Identity(n, n);
    workers.each(n, [&](Index i) {
        for (Index j = 0; j < i; ++j) {
            const double rho = correlation(series[i], series[j]);
            inner(i, j) = inner(j, i) = std::isfinite(rho) ? rho : 0;
        }
    });
    inner.colwise() -= Vector(inner.rowwise().mean());
    inner.rowwise() -= Vector(inner.colwise().mean()).transpose();

    // Subspace iteration, with enough spare vectors for the first two to settle quickly.
    Random random(0);
    Matrix basis = Matrix::NullaryExpr(n, std::min<Index>(n, 24), [&] { return random.normal(); });
    for (int step = 0; step < 60 && basis.cols() > 0; ++step) {
        workers.checkpoint();
        const Matrix moved = product(inner, basis);
        Regression span(n, moved.cols());
        for (Index k = 0; k < moved.cols(); ++k) span.add(moved.col(k));
        basis = span.basis();
    }
    Matrix places = Matrix::Zero(n, 2);
    if (basis.cols() == 0) return places;
    const auto [values, vectors] =
        symmetric_eigen(product(basis.transpose(), product(inner, basis)));
    for (Index k = 0; k < std::min<Index>(2, values.size()); ++k) {
        const Index at = values.size() - 1 - k;
        places.col(k) = basis * vectors.col(at) * std::sqrt(std::max(values[at], 0.0));
        if (places.col(k).maxCoeff() < -places.col(k).minCoeff()) places.col(k) *= -1;
    }
    return places;
}

}  // namespace hedonica::regional
