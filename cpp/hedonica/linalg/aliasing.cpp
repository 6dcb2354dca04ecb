#include "hedonica/linalg/aliasing.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/base/groups.hpp"
#include "hedonica/linalg/dense.hpp"

namespace hedonica {

/// A Cholesky factorisation that skips each column whose pivot is negligible.
std::vector<bool> find_aliased(Matrix gram, Workers& workers) {
    constexpr double tolerance = 1e-10;
    constexpr Index step = 64;
    const Index n = gram.rows();
    const Vector floor = tolerance * gram.diagonal();
    std::vector<bool> aliased(n);
    for (Index at = 0; at < n; at += step) {
        workers.checkpoint();
        const Index w = std::min(step, n - at);
        multiply_add(gram.block(at, at, n - at, w), -1, gram.block(at, 0, n - at, at),
                     gram.block(at, 0, w, at).transpose());
        for (Index j = at; j < at + w; ++j) {
            auto column = gram.col(j).tail(n - j);
            for (Index k = at; k < j; ++k) column -= gram(j, k) * gram.col(k).tail(n - j);
            aliased[j] = !(column[0] > floor[j]);
            column *= aliased[j] ? 0 : 1 / std::sqrt(column[0]);
        }
    }
    return aliased;
}

Basis find_basis(const Matrix& gram, Workers& workers) {
    const std::vector<bool> aliased = find_aliased(gram, workers);
    std::vector<int> columns = where(gram.rows(), [&](int j) { return !aliased[j]; });
    const auto inverted = invert_positive(submatrix(gram, columns));
    if (!inverted)
        fail(Fault::numerical, "The terms nearly repeat each other. Remove one that does.");
    Matrix whole = embed(inverted->inverse, columns, gram.rows());
    return {std::move(columns), std::move(whole)};
}

}  // namespace hedonica
