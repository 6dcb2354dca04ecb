#include "hedonica/linalg/front.hpp"

#include <Eigen/Cholesky>

#include "hedonica/linalg/multiply.hpp"

namespace hedonica {

namespace {

/// Columns eliminated at a time, and rows in a task. Both are fixed, whatever the thread count.
constexpr Index step = 96;
constexpr Index tile = 192;

/// L⁻¹ for a lower triangular L, column by column. Eigen's triangular solver is slow at these
/// sizes, and a product with the inverse runs at the speed of its matrix kernel.
Matrix invert_lower(const Eigen::Ref<const Matrix>& lower) {
    const Index n = lower.rows();
    Matrix inverse = Matrix::Identity(n, n);
    for (Index k = 0; k < n; ++k) {
        const double pivot = 1 / lower(k, k);
        const double* const column = lower.col(k).data();
        for (Index j = 0; j <= k; ++j) {
            double* const x = inverse.col(j).data();
            const double scale = x[k] *= pivot;
            for (Index i = k + 1; i < n; ++i) x[i] -= scale * column[i];
        }
    }
    return inverse;
}

/// Runs task(begin, count) over the tiles of [0, size). A single tile skips the thread pool.
template <class Task>
void tiles(Index size, Workers& workers, const Task& task) {
    if (size > tile) {
        workers.ranges(size, tile, [&](Index begin, Index end) { task(begin, end - begin); });
    } else if (size > 0) {
        task(0, size);
    }
}

}  // namespace

bool factor_front(Eigen::Ref<Matrix> front, Index width, Workers& workers) {
    for (Index at = 0; at < width; at += step) {
        const Index w = std::min(step, width - at);
        const Index m = front.rows() - at - w;
        Eigen::Ref<Matrix> l11 = front.block(at, at, w, w);
        if (Eigen::LLT<Eigen::Ref<Matrix>>(l11).info() != Eigen::Success) return false;
        auto l21 = front.block(at + w, at, m, w);
        auto f22 = front.bottomRightCorner(m, m);
        tiles(m, workers, [&](Index begin, Index count) {
            l11.transpose().triangularView<Eigen::Upper>().solveInPlace<Eigen::OnTheRight>(
                l21.middleRows(begin, count));
        });
        tiles(m, workers, [&](Index begin, Index count) {
            multiply_add(f22.block(begin, begin, m - begin, count), -1, l21.bottomRows(m - begin),
                         l21.middleRows(begin, count).transpose(), Shape::lower);
        });
    }
    return true;
}

void invert_front(const Eigen::Ref<const Matrix>& panel, Eigen::Ref<Matrix> front,
                  Workers& workers) {
    for (Index at = (panel.cols() - 1) / step * step; at >= 0; at -= step) {
        const Index w = std::min(step, panel.cols() - at);
        const Index m = front.rows() - at - w;
        const Matrix inverse = invert_lower(panel.block(at, at, w, w));
        Matrix y = Matrix::Zero(m, w);
        tiles(m, workers, [&](Index begin, Index count) {
            multiply_add(y.middleRows(begin, count), -1, panel.block(at + w + begin, at, count, w),
                         inverse);
        });
        front.block(at, at, w + m, w).setZero();
        tiles(m, workers, [&](Index begin, Index count) {
            auto z21 = front.block(at + w + begin, at, count, w);
            multiply_add(z21, 1, front.block(at + w + begin, at + w, count, m), y);
            front.block(at, at + w + begin, w, count) = z21.transpose();
        });
        auto z11 = front.block(at, at, w, w);
        multiply_add(z11, 1, inverse.transpose(), inverse, Shape::lower);
        multiply_add(z11, 1, front.block(at, at + w, w, m), y, Shape::lower);
        z11.triangularView<Eigen::StrictlyUpper>() = z11.transpose();
    }
}

void forward_front(const Panel& panel, Eigen::Ref<RowMatrix> x) {
    const Index w = panel.cols();
    const Index m = panel.rows() - w;
    if (x.cols() == 1) {
        Eigen::Map<Vector> v(x.data(), w + m);
        panel.topRows(w).triangularView<Eigen::Lower>().solveInPlace(v.head(w));
        v.tail(m).noalias() -= panel.bottomRows(m) * v.head(w);
        return;
    }
    panel.topRows(w).triangularView<Eigen::Lower>().solveInPlace(x.topRows(w));
    multiply_add(x.bottomRows(m).transpose(), -1, x.topRows(w).transpose(),
                 panel.bottomRows(m).transpose());
}

void backward_front(const Panel& panel, Eigen::Ref<RowMatrix> x) {
    const Index w = panel.cols();
    const Index m = panel.rows() - w;
    if (x.cols() == 1) {
        Eigen::Map<Vector> v(x.data(), w + m);
        v.head(w).noalias() -= panel.bottomRows(m).transpose() * v.tail(m);
        panel.topRows(w).transpose().triangularView<Eigen::Upper>().solveInPlace(v.head(w));
        return;
    }
    multiply_add(x.topRows(w).transpose(), -1, x.bottomRows(m).transpose(), panel.bottomRows(m));
    panel.topRows(w).transpose().triangularView<Eigen::Upper>().solveInPlace(x.topRows(w));
}

}  // namespace hedonica
