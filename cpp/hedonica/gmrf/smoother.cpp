#include "hedonica/gmrf/smoother.hpp"

#include "hedonica/linalg/dense.hpp"

namespace hedonica::gmrf {

namespace {

/// The blocks side by side, and last a column of ones.
SparseRows side_by_side(const std::vector<SparseRows>& blocks) {
    SparseRows all;
    for (int r = 0; r < blocks[0].rows(); ++r) {
        all.columns = 0;
        for (const SparseRows& block : blocks) {
            const SparseRows::Row row = block.row(r);
            for (const int column : row.column) all.pattern.items.push_back(all.columns + column);
            all.values.insert(all.values.end(), row.value, row.value + row.size());
            all.columns += block.columns;
        }
        all.pattern.items.push_back(all.columns++);
        all.values.push_back(1);
        all.pattern.close();
    }
    return all;
}

}  // namespace

Smoother::Smoother(const std::vector<SparseRows>& blocks, const Term& term, Vector weights)
    : rows_(side_by_side(blocks)), columns_(term.columns), weights_(std::move(weights)) {
    const int size = term.size();
    const int free = rows_.columns - blocks[0].columns;
    std::vector<int> unknown(rows_.columns, size + free);  // columns without one share a spare
    for (int j = 0; j < size; ++j) unknown[columns_[j]] = j;
    std::iota(unknown.end() - free, unknown.end(), size);
    Matrix gram = Matrix::Zero(size + free + 1, size + free + 1);
    for (int r = 0; r < rows_.rows(); ++r) {
        const SparseRows::Row row = rows_.row(r);
        for (Index e = 0; e < row.size(); ++e) {
            double* const sums = gram.col(unknown[row.column[e]]).data();
            for (Index f = 0; f < row.size(); ++f)
                sums[unknown[row.column[f]]] += weights_[r] * row.value[e] * row.value[f];
        }
    }
    // Each margin spans the intercept too, hence the slight ridge on all but that.
    gram.diagonal().segment(size, free - 1).array() += 1e-3 * weights_.mean();
    free_inverse_ = inverse(gram.block(size, size, free, free));
    on_free_ = product(free_inverse_, gram.block(size, 0, free, size));
    const Matrix rest =
        gram.topLeftCorner(size, size) - product(gram.block(0, size, size, free), on_free_);

    Matrix penalty(size, size);
    for (int j = 0; j < size; ++j)
        penalty.col(j) = symmetric_times(term.penalties[0].matrix, Vector::Unit(size, j));
    const Matrix root = inverse(cholesky(penalty));
    const auto [values, vectors] = symmetric_eigen(product(root, product(rest, root.transpose())));
    basis_ = product(root.transpose(), vectors);
    spectrum_ = values.cwiseMax(0.0);
}

Smoother::Fit Smoother::fit(const Vector& residuals) const {
    const Vector sums = rows_.transpose_times(weights_.cwiseProduct(residuals));
    const Vector free_sums = sums.tail(on_free_.rows());
    const Vector score =
        basis_.transpose() * Vector(sums(columns_) - on_free_.transpose() * free_sums);
    Fit best{0, Vector::Zero(rows_.columns)};
    double variance = 0;
    // The grid is relative to the best known direction, so the columns' unit does not matter.
    for (int step = -2; step < 30 && spectrum_.maxCoeff() > 1e-6 * weights_.mean(); ++step) {
        const double trial = std::exp(step / 2.0) / spectrum_.maxCoeff();
        const Eigen::ArrayXd growth = 1 + trial * spectrum_.array();
        const double gain = (trial * score.array().square() / growth - growth.log()).sum() / 2;
        if (gain <= best.gain) continue;
        best.gain = gain;
        variance = trial;
    }
    const Vector own =
        basis_ * Vector(variance * score.array() / (1 + variance * spectrum_.array()));
    best.coefficients(columns_) = own;
    best.coefficients.tail(free_sums.size()) = free_inverse_ * free_sums - on_free_ * own;
    return best;
}

Vector Smoother::fitted(const Fit& fit) const {
    Workers alone;
    return rows_.times(fit.coefficients, alone);
}

}  // namespace hedonica::gmrf
