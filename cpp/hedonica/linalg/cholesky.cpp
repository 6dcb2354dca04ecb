#include "hedonica/linalg/cholesky.hpp"

#include <map>
#include <ranges>

#include "hedonica/linalg/dense.hpp"

namespace hedonica {

namespace {

/// Visits the ranges of one level of the schedule. A few large fronts run in turn, so that each can
/// use all the threads for its tiles.
template <class Visit>
void run_level(const Symbolic& symbolic, const std::vector<std::pair<int, int>>& level,
               Workers& workers, const Visit& visit) {
    const bool large = std::ranges::all_of(level, [&](const auto& range) {
        return range.first == range.second && symbolic.nodes[range.first].height() > 600;
    });
    if (large && std::ssize(level) < 2 * Index{workers.threads()}) {
        for (const auto& [first, last] : level) visit(first, last);
    } else {
        workers.each(std::ssize(level), [&](Index r) { visit(level[r].first, level[r].second); });
    }
}

/// Visits every supernode after its children.
template <class Visit>
void upward(const Symbolic& symbolic, Workers& workers, const Visit& visit) {
    for (const auto& level : symbolic.levels) {
        run_level(symbolic, level, workers, [&](int first, int last) {
            for (int s = first; s <= last; ++s) visit(s);
        });
    }
}

/// Visits every supernode before its children.
template <class Visit>
void downward(const Symbolic& symbolic, Workers& workers, const Visit& visit) {
    for (const auto& level : std::views::reverse(symbolic.levels)) {
        run_level(symbolic, level, workers, [&](int first, int last) {
            for (int s = last; s >= first; --s) visit(s);
        });
    }
}

}  // namespace

Cholesky::Cholesky(const Groups& upper, int head, std::span<const Point> places, Workers& workers)
    : symbolic_(upper, head, places, workers), factor_(symbolic_.factor_size) {}

Panel Cholesky::panel(int node) const {
    const Supernode& s = symbolic_.nodes[node];
    return {factor_.data() + s.panel, s.height(), s.width};
}

const int* Cholesky::relative(int node) const {
    return symbolic_.relative.data() + symbolic_.rows.start[node];
}

bool Cholesky::factor(const Vector& values, Workers& workers) {
    std::vector<Matrix> fronts(symbolic_.nodes.size());
    std::atomic<bool> definite = true;
    upward(symbolic_, workers, [&](int s) {
        if (!definite) return;
        const Supernode& node = symbolic_.nodes[s];
        Matrix& front = fronts[s];
        front.resize(node.height(), node.height());
        front.leftCols(node.width).setZero();
        // The products also read up to 48 rows above the diagonal, so those must be initialised.
        for (Index j = node.width; j < front.cols(); ++j) {
            front.col(j).tail(std::min(front.rows(), front.rows() - j + 48)).setZero();
        }
        for (Index e = symbolic_.entries.start[s]; e < symbolic_.entries.start[s + 1]; ++e) {
            front.data()[symbolic_.targets[e]] = values[symbolic_.entries.items[e]];
        }
        for (const int c : symbolic_.children[s]) {
            const Supernode& child = symbolic_.nodes[c];
            const int* const parent_index = relative(c);
            for (int j = 0; j < child.below; ++j) {
                const double* const from = &fronts[c](child.width, child.width + j);
                double* const to = front.col(parent_index[j]).data();
                for (int i = j; i < child.below; ++i) to[parent_index[i]] += from[i];
            }
            fronts[c] = Matrix();
        }
        if (!factor_front(front, node.width, workers)) definite = false;
        std::copy_n(front.data(), front.rows() * node.width, factor_.data() + node.panel);
        if (node.parent < 0) front = Matrix();
    });
    if (!definite) return false;
    Vector diagonal(symbolic_.order.size());
    for (int s = 0; s < std::ssize(symbolic_.nodes); ++s) {
        diagonal.segment(symbolic_.nodes[s].first, symbolic_.nodes[s].width) = panel(s).diagonal();
    }
    log_determinant_ = 2 * diagonal.array().log().sum();
    return std::isfinite(log_determinant_);
}

void Cholesky::extend_add(int child, const RowMatrix& child_front, RowMatrix& parent) const {
    const Supernode& node = symbolic_.nodes[child];
    for (int i = 0; i < node.below; ++i)
        parent.row(relative(child)[i]) += child_front.row(node.width + i);
}

/// L⁻¹ B, in elimination order. Each front passes its update to its parent, so that no two threads
/// write to one row.
RowMatrix Cholesky::forward(const RowMatrix& b, Workers& workers) const {
    const Index k = b.cols();
    RowMatrix x(b.rows(), k);
    std::vector<RowMatrix> fronts(symbolic_.nodes.size());
    upward(symbolic_, workers, [&](int s) {
        const Supernode& node = symbolic_.nodes[s];
        RowMatrix& front = fronts[s];
        front.setZero(node.height(), k);
        for (int j = 0; j < node.width; ++j) front.row(j) = b.row(symbolic_.order[node.first + j]);
        for (const int c : symbolic_.children[s]) {
            extend_add(c, fronts[c], front);
            fronts[c] = RowMatrix();
        }
        forward_front(panel(s), front);
        x.middleRows(node.first, node.width) = front.topRows(node.width);
    });
    return x;
}

/// L⁻ᵀ X, in the matrix's original order.
RowMatrix Cholesky::backward(RowMatrix x, Workers& workers) const {
    RowMatrix y(x.rows(), x.cols());
    downward(symbolic_, workers, [&](int s) {
        const Supernode& node = symbolic_.nodes[s];
        RowMatrix front(node.height(), x.cols());
        front.topRows(node.width) = x.middleRows(node.first, node.width);
        for (int i = 0; i < node.below; ++i)
            front.row(node.width + i) = x.row(symbolic_.rows[s][i]);
        backward_front(panel(s), front);
        x.middleRows(node.first, node.width) = front.topRows(node.width);
        for (int j = 0; j < node.width; ++j) y.row(symbolic_.order[node.first + j]) = front.row(j);
    });
    return y;
}

RowMatrix Cholesky::solve(const RowMatrix& b, Workers& workers) const {
    return backward(forward(b, workers), workers);
}

Matrix Cholesky::inverse_form(const RowMatrix& b, Workers& workers) const {
    const RowMatrix x = forward(b, workers);
    return product(x.transpose(), x);
}

/// Forward substitution over the head leaves minus this product as the update to the tail.
Matrix Cholesky::tail_on_head(const SparseRows& w, Workers& workers) const {
    const auto& nodes = symbolic_.nodes;
    const std::vector<int> position = positions(symbolic_.order);
    Matrix result = Matrix::Zero(std::ssize(position) - symbolic_.head, w.rows());
    workers.ranges(w.rows(), 16, [&](Index begin, Index end) {
        std::map<int, RowMatrix> fronts;
        const auto front_of = [&](int s) -> RowMatrix& {
            RowMatrix& front = fronts[s];
            return front.size() > 0 ? front : front.setZero(nodes[s].height(), end - begin);
        };
        for (Index r = begin; r < end; ++r) {
            const SparseRows::Row row = w.row(r);
            for (Index e = 0; e < row.size(); ++e) {
                const int at = position[row.column[e]];
                const auto node = std::ranges::upper_bound(nodes, at, {}, &Supernode::first) - 1;
                front_of(static_cast<int>(node - nodes.begin()))(at - node->first, r - begin) +=
                    row.value[e];
            }
        }
        for (; !fronts.empty(); fronts.erase(fronts.begin())) {
            auto& [s, front] = *fronts.begin();
            if (nodes[s].first >= symbolic_.head) {
                result.middleCols(begin, end - begin) = -front;
            } else if (nodes[s].parent >= 0) {
                forward_front(panel(s), front);
                extend_add(s, front, front_of(nodes[s].parent));
            }
        }
    });
    return result;
}

Vector Cholesky::selected_inverse(Workers& workers) const {
    return invert(static_cast<int>(symbolic_.order.size()), workers);
}

Vector Cholesky::selected_head_inverse(Workers& workers) const {
    return invert(symbolic_.head, workers);
}

/// Selected inversion, from the root down: each front copies the inverse over its lower rows from
/// its parent's front. Rows from `columns` on are ignored, which gives the leading block's inverse.
Vector Cholesky::invert(int columns, Workers& workers) const {
    Vector inverse(symbolic_.entries.items.size());
    std::vector<Matrix> fronts(symbolic_.nodes.size());
    std::vector<std::atomic<Index>> children_done(symbolic_.nodes.size());
    downward(symbolic_, workers, [&](int s) {
        const Supernode& node = symbolic_.nodes[s];
        const auto rows = symbolic_.rows[s];
        const Index below = std::ranges::lower_bound(rows, columns) - rows.begin();
        const Index height = node.first < columns ? node.width + below : 0;
        Matrix& front = fronts[s];
        front.resize(height, height);
        const int* const parent_index = relative(s);
        for (Index j = 0; j < below; ++j) {
            const double* const from = fronts[node.parent].col(parent_index[j]).data();
            double* const to = &front(node.width, node.width + j);
            for (Index i = 0; i < below; ++i) to[i] = from[parent_index[i]];
        }
        if (node.parent >= 0 &&
            ++children_done[node.parent] == std::ssize(symbolic_.children[node.parent])) {
            fronts[node.parent] = Matrix();
        }
        if (height > 0) invert_front(panel(s).topRows(height), front, workers);
        const bool whole = height == node.height();
        for (Index e = symbolic_.entries.start[s]; e < symbolic_.entries.start[s + 1]; ++e) {
            const int at = symbolic_.targets[e];
            double& entry = inverse[symbolic_.entries.items[e]];
            if (whole) {
                entry = front.data()[at];
            } else {
                const int row = at % node.height();
                entry = row < height ? front(row, at / node.height()) : 0;
            }
        }
        if (symbolic_.children[s].empty()) front = Matrix();
    });
    return inverse;
}

}  // namespace hedonica
