#include "hedonica/regional/regions.hpp"

#include "hedonica/base/groups.hpp"
#include "hedonica/base/statistics.hpp"
#include "hedonica/linalg/aliasing.hpp"
#include "hedonica/linalg/dense.hpp"
#include "hedonica/linalg/matrix_ops.hpp"

namespace hedonica::regional {
namespace {

/// A region that joins or leaves must not move the national price, so each period's growth compares
/// the same regions.
Vector national_growth(const Panel& panel) {
    Vector before = Vector::Zero(panel.periods());
    Vector after = before;
    for (int i = 0; i < panel.size(); ++i) {
        for (int t = panel.first[i] + 1; t <= panel.last[i]; ++t) {
            before[t] += std::exp(panel.price.at(t - 1, i));
            after[t] += std::exp(panel.price.at(t, i));
        }
    }
    return vector_of(after.size(), [&](Index t) { return std::log(after[t] / before[t]); });
}

Row raw_row(const Panel& panel, const Vector& national, int i, int t) {
    const double price = panel.price.at(t - 1, i);
    const double output = panel.output.at(t - 1, i);
    return {1,
            price - panel.price.at(t - 1, panel.benchmark),
            panel.output.columns > 0 ? price : 0,
            output,
            output - panel.output.at(t - 2, i),
            panel.rate.at(t - 1, i),
            national[t - 1],
            panel.price.at(t, i) - price};
}

/// Sets a region's cross products from its demeaned rows.
void summarise_rows(const Matrix& data, Region& region, Workers& workers) {
    const Matrix& gram = region.gram = product(data, data.transpose());
    region.factor_inverse = find_basis(copy_block(gram, 4, 4, 3, 3), workers).inverse;
    for (Index k = 0; k < 3; ++k) region.factors += region.factor_inverse(k, k) > 0 ? 1 : 0;
    const Matrix with_factors = copy_block(gram, 0, 4, 8, 3);
    const Matrix explained =
        product(product(with_factors, region.factor_inverse), with_factors.transpose());
    for (Index j = 0; j < class_terms; ++j) {
        for (Index k = 0; k < class_terms; ++k) {
            region.total(k, j) = gram(k, j);
            region.explained(k, j) = explained(k, j);
            region.within(k, j) = gram(k, j) - explained(k, j);
        }
        region.cross[j] = gram(j, 7) - explained(j, 7);
    }
    region.squares = gram(7, 7) - explained(7, 7);
}

}  // namespace

Factors Region::loadings(const Terms& beta) const {
    Factors alpha{};
    for (Index j = 0; j < 3; ++j) {
        double moment = gram(4 + j, 7);
        for (Index k = 0; k < class_terms; ++k) moment -= gram(4 + j, k) * beta[k];
        for (Index i = 0; i < 3; ++i) alpha[i] += factor_inverse(i, j) * moment;
    }
    return alpha;
}

Vector Region::residual_weights(const Terms& beta, const Factors& alpha) {
    return vector_of(8, [&](Index k) { return k < 4 ? -beta[k] : k < 7 ? -alpha[k - 4] : 1; });
}

Matrix Regions::rows(const Panel& panel, int region) const {
    const int from = panel.first[region] + 2;
    Matrix data(8, panel.last[region] + 1 - from);
    Row largest{};
    Row squares{};
    for (int t = 0; t < data.cols(); ++t) {
        const Row row = raw_row(panel, national, region, from + t);
        for (Index k = 0; k < 8; ++k) {
            const double value = data(k, t) = row[k] - each[region].means[k];
            largest[k] = std::max(largest[k], std::abs(value));
            squares[k] += value * value;
        }
    }
    for (Index k = 1; k < 7; ++k) {
        // A demeaned constant is only rounding error, and so is a gap to the benchmark that hardly
        // moves in comparison with the price.
        const bool negligible = largest[k] < 1e-12 || (k == 1 && squares[1] < 1e-6 * squares[7]);
        for (Index t = 0; negligible && t < data.cols(); ++t) data(k, t) = 0;
    }
    return data;
}

Terms Regions::solve(const Square& system, const Terms& right) const {
    Workers alone;
    const Matrix inverse =
        embed(find_basis(submatrix(system, terms), alone).inverse, terms, class_terms);
    return Square(inverse.data()) * right;
}

Regions::Regions(const Panel& panel, Workers& workers)
    : each(panel.size()), national(national_growth(panel)) {
    Square pooled = Square::Zero();
    Square total = Square::Zero();
    std::vector<double> variances;
    for (int i = 0; i < panel.size(); ++i) {
        Region& region = each[i];
        region.count = panel.last[i] - panel.first[i] - 1;
        for (int t = panel.first[i] + 2; t <= panel.last[i]; ++t) {
            const Row row = raw_row(panel, national, i, t);
            for (Index k = 1; k < 7; ++k) region.means[k] += row[k] / region.count;
        }
        summarise_rows(rows(panel, i), region, workers);
        pooled += region.within;
        total += region.total;
        variances.push_back(region.least_squares({region.cross[0] / region.count, 0, 0, 0}) /
                            region.count);
    }
    for (Index k = 0; k < class_terms; ++k) {
        if (pooled(k, k) > 1e-9 * total(k, k)) continue;
        // The factors explain this term, but for rounding error.
        for (Index j = 0; j < class_terms; ++j) pooled(k, j) = pooled(j, k) = 0;
    }
    const std::vector<bool> aliased = find_aliased(pooled, workers);
    terms = where(class_terms, [&](int k) { return !aliased[k]; });
    // A region that is fitted exactly would make the likelihood infinite.
    variance_floor = std::max(1e-4 * median(variances), 1e-14);
}

}  // namespace hedonica::regional
