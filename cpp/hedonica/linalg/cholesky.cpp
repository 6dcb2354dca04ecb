#include "hedonica/linalg/cholesky.hpp"

#include <ranges>
#include "hedonica/linalg/dense.hpp"

namespace hedonica {

namespace {

/// Visits the ranges of one wave. A lone large front keeps the threads for its own tiles.
template <class Visit>
void run_wave(const Symbolic& symbolic, const std::vector<std::pair<int, int>>& wave,
              Workers& workers, const Visit& visit) {
    const bool large = std::ranges::all_of(wave, [&](const auto& range) {
        return range.first == range.second && symbolic.nodes[range.first].height() > 600;
    });
    if (large && std::ssize(wave) < 2 * Index{workers.threads()}) {
        for (const auto& [first, last] : wave) visit(first, last);
    } else {
        workers.each(std::ssize(wave), [&](Index r) { visit(wave[r].first, wave[r].second); });
    }
}

/// Visits every supernode after its children.
template <class Visit>
void upward(const Symbolic& symbolic, Workers& workers, const Visit& visit) {
    for (const auto& wave : symbolic.waves) {
        run_wave(symbolic, wave, workers, [&](int first, int last) {
            for (int s = first; s <= last; ++s) visit(s);
        });
    }
}

/// Visits every supernode before its children.
template <class Visit>
void downward(const Symbolic& symbolic, Workers& workers, const Visit& visit) {
    for (const auto& wave : std::views::reverse(symbolic.waves)) {
        run_wave(symbolic, wave, workers, [&](int first, int last) {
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
        // Products spill a little over the diagonal, and must find numbers there.
        for (Index j = node.width; j < front.cols(); ++j) {
            front.col(j).tail(std::min(front.rows(), front.rows() - j + 48)).setZero();
        }
        for (Index e = symbolic_.entries.start[s]; e < symbolic_.entries.start[s + 1]; ++e) {
            front.data()[symbolic_.targets[e]] = values[symbolic_.entries.items[e]];
        }
        for (const int c : symbolic_.children[s]) {
            const Supernode& child = symbolic_.nodes[c];
            const int* const place = relative(c);
            for (int j = 0; j < child.below; ++j) {
                const double* const from = &fronts[c](child.width, child.width + j);
                double* const to = front.col(place[j]).data();
                for (int i = j; i < child.below; ++i) to[place[i]] += from[i];
            }
            fronts[c] = Matrix();
        }
        if (!factor_front(front, node.width, workers)) definite = false;
        std::copy_n(front.data(), front.rows() * node.width, factor_.data() + node.panel);
        if (node.parent < 0) front = Matrix();
    });
    return definite && std::isfinite(log_determinant());
}

double Cholesky::log_determinant() const {
    Vector diagonal(symbolic_.order.size());
    for (int s = 0; s < std::ssize(symbolic_.nodes); ++s) {
        diagonal.segment(symbolic_.nodes[s].first, symbolic_.nodes[s].width) = panel(s).diagonal();
    }
    return 2 * diagonal.array().log().sum();
}

/// L⁻¹ B, in elimination order. What a front owes the rows below it travels up the tree, so that
/// no two threads write to one row.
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
            const Supernode& child = symbolic_.nodes[c];
            for (int i = 0; i < child.below; ++i) {
                front.row(relative(c)[i]) += fronts[c].row(child.width + i);
            }
            fronts[c] = RowMatrix();
        }
        forward_front(panel(s), front);
        x.middleRows(node.first, node.width) = front.topRows(node.width);
    });
    return x;
}

/// Solves Lᵀ y = x for the first `columns` unknowns, taking the others as they stand in x, and
/// returns y in the matrix's own order.
RowMatrix Cholesky::backward(RowMatrix x, int columns, Workers& workers) const {
    RowMatrix y(columns, x.cols());
    downward(symbolic_, workers, [&](int s) {
        const Supernode& node = symbolic_.nodes[s];
        if (node.first >= columns) return;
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
    return backward(forward(b, workers), static_cast<int>(b.rows()), workers);
}

Matrix Cholesky::inverse_form(const RowMatrix& b, Workers& workers) const {
    const RowMatrix x = forward(b, workers);
    return product(x.transpose(), x);
}

RowMatrix Cholesky::head_on_tail(int first, int count, Workers& workers) const {
    RowMatrix x = RowMatrix::Zero(std::ssize(symbolic_.order), count);
    x.middleRows(symbolic_.head + first, count).diagonal().setConstant(-1);
    return backward(std::move(x), symbolic_.head, workers);
}

Vector Cholesky::selected_inverse(Workers& workers) const {
    return invert(static_cast<int>(symbolic_.order.size()), workers);
}

Vector Cholesky::selected_head_inverse(Workers& workers) const {
    return invert(symbolic_.head, workers);
}

/// The factorisation in reverse: each front takes the inverse over its rows below from its
/// parent's front. Zeros in place of the inverse beyond `columns` give the leading block's own.
Vector Cholesky::invert(int columns, Workers& workers) const {
    Vector inverse(symbolic_.entries.items.size());
    std::vector<Matrix> fronts(symbolic_.nodes.size());
    std::vector<std::atomic<Index>> served(symbolic_.nodes.size());
    downward(symbolic_, workers, [&](int s) {
        const Supernode& node = symbolic_.nodes[s];
        Matrix& front = fronts[s];
        front.resize(node.height(), node.height());
        const int* const place = relative(s);
        for (int j = 0; j < node.below; ++j) {
            const double* const from = fronts[node.parent].col(place[j]).data();
            double* const to = &front(node.width, node.width + j);
            for (int i = 0; i < node.below; ++i) to[i] = from[place[i]];
        }
        if (node.parent >= 0 &&
            ++served[node.parent] == std::ssize(symbolic_.children[node.parent])) {
            fronts[node.parent] = Matrix();
        }
        if (node.first < columns) {
            invert_front(panel(s), front, workers);
        } else {
            front.setZero();
        }
        for (Index e = symbolic_.entries.start[s]; e < symbolic_.entries.start[s + 1]; ++e) {
            inverse[symbolic_.entries.items[e]] = front.data()[symbolic_.targets[e]];
        }
        if (symbolic_.children[s].empty()) front = Matrix();
    });
    return inverse;
}

}  // namespace hedonica
