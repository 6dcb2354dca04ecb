#include "hedonica/linalg/smoother.hpp"

#include "hedonica/linalg/dense.hpp"

namespace hedonica {

namespace {

/// The blocks side by side, and last a column of ones.
SparseRows side_by_side(const std::vector<SparseRows>& blocks) {
    SparseRows all;
    const Index rows = blocks[0].rows();
    Index width = 1;  // all the rows of a block have the same number of entries
    for (const SparseRows& block : blocks) width += std::ssize(block.values) / rows;
    all.pattern.items.resize(rows * width);
    all.values.assign(rows * width, 1);
    Index at = 0;
    for (const SparseRows& block : blocks) {
        const Index entries = std::ssize(block.values) / rows;
        for (Index r = 0; r < rows; ++r) {
            for (Index e = 0; e < entries; ++e) {
                all.pattern.items[r * width + at + e] =
                    all.columns + block.pattern.items[r * entries + e];
                all.values[r * width + at + e] = block.values[r * entries + e];
            }
        }
        at += entries;
        all.columns += block.columns;
    }
    for (Index r = 0; r < rows; ++r) {
        all.pattern.items[r * width + at] = all.columns;
        all.pattern.start.push_back((r + 1) * width);
    }
    ++all.columns;
    return all;
}

}  // namespace

Smoother::Smoother(const std::vector<SparseRows>& blocks, std::vector<int> columns,
                   const Symmetric& penalty, Vector weights)
    : rows_(side_by_side(blocks)), columns_(std::move(columns)), weights_(std::move(weights)) {
    const int size = static_cast<int>(columns_.size());
    const int free = rows_.columns - blocks[0].columns;
    std::vector<int> unknown(rows_.columns, size + free);  // the others go to a spare slot
    for (int j = 0; j < size; ++j) unknown[columns_[j]] = j;
    std::iota(unknown.end() - free, unknown.end(), size);
    Matrix gram = Matrix::Zero(size + free + 1, size + free + 1);
    std::vector<int> slots;
    for (int r = 0; r < rows_.rows(); ++r) {
        const SparseRows::Row row = rows_.row(r);
        slots.resize(row.size());
        for (Index e = 0; e < row.size(); ++e) {
            double* const sums = gram.col(slots[e] = unknown[row.column[e]]).data();
            const double scale = weights_[r] * row.value[e];
            for (Index f = 0; f < e; ++f) sums[slots[f]] += scale * row.value[f];
            sums[slots[e]] += scale * row.value[e] / 2;
        }
    }
    gram += Matrix(gram.transpose());  // each pair was counted on one side
    // Each margin spans the intercept too, hence the slight ridge on all but that.
    gram.diagonal().segment(size, free - 1).array() += 1e-3 * weights_.mean();
    free_inverse_ = inverse(gram.block(size, size, free, free));
    on_free_ = product(free_inverse_, gram.block(size, 0, free, size));
    const Matrix rest =
        gram.topLeftCorner(size, size) - product(gram.block(0, size, size, free), on_free_);

    const Matrix root = solve_lower(cholesky(to_dense(penalty)), Matrix::Identity(size, size));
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
    // The grid is relative to the largest eigenvalue, so the columns' unit does not matter.
    for (int step = -2; step < 30 && spectrum_.maxCoeff() > 1e-6 * weights_.mean(); ++step) {
        const double trial = std::exp(step / 2.0) / spectrum_.maxCoeff();
        const Eigen::ArrayXd growth = 1 + trial * spectrum_.array();
        const double gain = (trial * score.array().square() / growth - growth.log()).sum() / 2;
        if (gain <= best.gain) continue;
        best.gain = gain;
        variance = trial;
    }
    const Vector penalised =
        basis_ * Vector(variance * score.array() / (1 + variance * spectrum_.array()));
    best.coefficients(columns_) = penalised;
    best.coefficients.tail(free_sums.size()) = free_inverse_ * free_sums - on_free_ * penalised;
    return best;
}

Vector Smoother::fitted(const Fit& fit) const {
    Workers alone;
    return rows_.times(fit.coefficients, alone);
}

}  // namespace hedonica
