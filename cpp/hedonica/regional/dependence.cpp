#include "hedonica/regional/dependence.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/base/random.hpp"
#include "hedonica/linalg/dense.hpp"
#include "hedonica/linalg/matrix_ops.hpp"
#include "hedonica/regional/regression.hpp"

namespace hedonica::regional {
namespace {

/// The periods that two stretches share.
struct Overlap {
    Overlap(const Stretch& a, const Stretch& b)
        : first(std::max(a.first, b.first)), size(std::min(a.end(), b.end()) - first) {}

    Index first;
    Index size;

    [[nodiscard]] const double* values(const Stretch& series) const {
        return &series.values[first - series.first];
    }
    [[nodiscard]] auto basis(const Stretch& series) const {
        return series.basis.middleRows(first - series.first, size);
    }

    /// The Gram matrix of the basis on these periods: the identity, less the few rows outside them.
    [[nodiscard]] Matrix gram(const Stretch& series) const {
        Matrix gram = Matrix::Identity(series.basis.cols(), series.basis.cols());
        const auto before = series.basis.middleRows(0, first - series.first);
        const auto after =
            series.basis.middleRows(first + size - series.first, series.end() - first - size);
        multiply_add(gram, -1, before.transpose(), before);
        multiply_add(gram, -1, after.transpose(), after);
        return gram;
    }
};

double correlation(const Stretch& a, const Stretch& b) {
    const Overlap both(a, b);
    if (both.size < 4) return not_a_number;
    const Eigen::Map<const Eigen::ArrayXd> first(both.values(a), both.size);
    const Eigen::Map<const Eigen::ArrayXd> second(both.values(b), both.size);
    const auto x = first - first.mean();
    const auto y = second - second.mean();
    return (x * y).sum() / std::sqrt((x * x).sum() * (y * y).sum());
}

/// The sum of the pairs' standard scores, divided by the root of their number. Pairs whose score is
/// not finite are left out.
double pool_pairs(const std::vector<Stretch>& series, Workers& workers,
                  double (*score_of)(const Stretch&, const Stretch&)) {
    Vector sums = Vector::Zero(std::ssize(series));
    Vector counts = sums;
    workers.each(sums.size(), [&](Index i) {
        for (Index j = 0; j < i; ++j) {
            if (const double score = score_of(series[i], series[j]); std::isfinite(score))
                sums[i] += score, counts[i] += 1;
        }
    });
    return sums.sum() / std::sqrt(counts.sum());
}

/// For residuals with m and n degrees of freedom and residual makers M and N, E ρ² = tr(MN) / mn,
/// and E ρ⁴ = 3 (tr(MN)² + 2 tr(MNMN)) / (m (m + 2) n (n + 2)). The traces come from the bases.
/// That is exact if the two cover the same periods. If not, M and N are cut to those they share.
double standard_square(const Stretch& a, const Stretch& b) {
    const Overlap both(a, b);
    if (both.size < 4) return not_a_number;
    const Matrix k = product(both.basis(a).transpose(), both.basis(b));
    const Matrix gram_a = both.gram(a);
    const Matrix gram_b = both.gram(b);
    const Matrix square = product(k.transpose(), k);
    const auto inner = [](const Matrix& x, const Matrix& y) {
        return dot_product(x.data(), y.data(), x.size());
    };
    double m = both.size;
    double n = both.size;
    for (Index j = 0; j < gram_a.cols(); ++j) m -= gram_a(j, j);
    for (Index j = 0; j < gram_b.cols(); ++j) n -= gram_b(j, j);
    const double once = m + n - both.size + inner(k, k);
    const double twice = 2 * once - both.size + inner(gram_a, gram_a) + inner(gram_b, gram_b) +
                         2 * inner(k, k) + inner(square, square) -
                         2 * inner(product(gram_a, k), k) - 2 * inner(gram_b, square);
    const double mean = once / (m * n);
    const double fourth = 3 * (once * once + 2 * twice) / (m * (m + 2) * n * (n + 2));
    const auto cross = [&](const Stretch& x, const Stretch& y) {
        return dot_product(both.values(x), both.values(y), both.size);
    };
    const double rho = cross(a, b) / std::sqrt(cross(a, a) * cross(b, b));
    return (rho * rho - mean) / std::sqrt(fourth - mean * mean);
}

}  // namespace

std::vector<Stretch> stretches(const Panel& panel, Measure measure, bool all) {
    std::vector<Stretch> series;
    for (int i = 0; i < panel.size(); ++i) {
        const int first = panel.first[i];
        const Vector level = vector_of(panel.last[i] - first + 1, [&](Index t) {
            const double base =
                measure == Measure::gap ? panel.price.at(first + t, panel.benchmark) : 0;
            return panel.price.at(first + t, i) - base;
        });
        const Vector growth =
            vector_of(level.size() - 1, [&](Index t) { return level[t + 1] - level[t]; });
        const auto [least, most] =
            std::minmax_element(growth.data(), growth.data() + growth.size());
        if (!all && !(*most - *least > 1e-12)) continue;
        series.push_back(measure == Measure::growth ? Stretch{first + 1, growth, {}}
                                                    : Stretch{first, level, {}});
    }
    return series;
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
    const Vector sums = row_sums(inner);
    for (Index j = 0; j < n; ++j) {
        for (Index i = 0; i < n; ++i) inner(i, j) -= sums[i] / static_cast<double>(n);
    }
    centre_columns(inner);

    // Subspace iteration, with enough spare vectors for the first two to settle quickly.
    Random random(0);
    Matrix basis(n, std::min<Index>(n, 24));
    for (Index k = 0; k < basis.size(); ++k) basis(k) = random.normal();
    for (int step = 0; step < 60 && basis.cols() > 0; ++step) {
        workers.checkpoint();
        const Matrix moved = product(inner, basis);
        Regression span(n, moved.cols());
        for (Index k = 0; k < moved.cols(); ++k) span.add(copy_column(moved, k));
        basis = span.basis();
    }
    Matrix places = Matrix::Zero(n, 2);
    if (basis.cols() == 0) return places;
    const auto [values, vectors] =
        symmetric_eigen(product(basis.transpose(), product(inner, basis)));
    for (Index k = 0; k < std::min<Index>(2, values.size()); ++k) {
        const Index at = values.size() - 1 - k;
        const Vector axis = matrix_times(basis, copy_column(vectors, at));
        const auto [least, most] = std::minmax_element(axis.data(), axis.data() + n);
        const double scale = (*most < -*least ? -1 : 1) * std::sqrt(std::max(values[at], 0.0));
        for (Index i = 0; i < n; ++i) places(i, k) = scale * axis[i];
    }
    return places;
}

}  // namespace hedonica::regional
