#include "hedonica/gibbs/slots.hpp"

namespace hedonica::gibbs {

Matrix CrossProducts::dense_part() const {
    return Matrix::NullaryExpr(
        dense(), dense(), [&](Index i, Index j) { return upper(std::min(i, j), std::max(i, j)); });
}

Vector CrossProducts::times(const Vector& x) const {
    Vector found = upper.transpose() * x.head(dense());
    found.head(dense()) += upper * x - upper.diagonal().cwiseProduct(x.head(dense()));
    found.tail(diagonal.size()) += diagonal.cwiseProduct(x.tail(diagonal.size()));
    return found;
}

Slots Slots::of(DesignRows& design, std::span<const int> coefficient_of, const Frame& frame,
                Index begin, Index count) {
    Slots found{Eigen::MatrixXi(count, design.slots()), Matrix(count, design.slots()), {}};
    for (int s = 0; s < design.slots(); ++s) found.steady.push_back(design.is_constant(s));
    for (Index done = 0; done < count; done += DesignRows::capacity) {
        const Index rows = std::min(DesignRows::capacity, count - done);
        design.fill(frame, begin + done, rows);
        for (int s = 0; s < design.slots(); ++s) {
            const int* from = design.columns(s);
            const double* entry = design.values(s);
            int* column = &found.column(done, s);
            double* value = &found.value(done, s);
            for (Index i = 0; i < rows; ++i) {
                const int j = coefficient_of[from[i]];
                column[i] = std::max(j, 0);
                value[i] = j < 0 ? 0 : entry[i];
            }
        }
    }
    return found;
}

Vector Slots::times(const Vector& coefficients) const {
    Vector sums = Vector::Zero(value.rows());
    for (Index s = 0; s < value.cols() && value.rows() > 0; ++s) {
        if (steady[s]) {
            sums += coefficients[column(0, s)] * value.col(s);
        } else {
            for (Index i = 0; i < sums.size(); ++i)
                sums[i] += coefficients[column(i, s)] * value(i, s);
        }
    }
    return sums;
}

Vector Slots::times(const Vector& coefficients, std::span<const int> rows,
                    std::span<const int> slots) const {
    Vector sums = Vector::Zero(std::ssize(rows));
    for (const int s : slots) {
        const int* at = &column(0, s);
        const double* entry = &value(0, s);
        for (Index i = 0; i < sums.size(); ++i)
            sums[i] += coefficients[at[rows[i]]] * entry[rows[i]];
    }
    return sums;
}

void Slots::add_moments(const Vector& y, Index rows, Vector& sums) const {
    for (Index s = 0; s < value.cols() && rows > 0; ++s) {
        if (steady[s]) {
            sums[column(0, s)] += value.col(s).head(rows).dot(y.head(rows));
        } else {
            for (Index i = 0; i < rows; ++i) sums[column(i, s)] += value(i, s) * y[i];
        }
    }
}

void Slots::add_products(Index begin, Index end, const std::function<bool(int, int)>& wanted,
                         CrossProducts& sums) const {
    const Index dense = sums.dense();
    const auto add = [&](int j, int k, double product) {
        (std::min(j, k) >= dense ? sums.diagonal[j - dense]
                                 : sums.upper(std::min(j, k), std::max(j, k))) += product;
    };
    for (int a = 0; a < value.cols() && begin < end; ++a) {
        for (int b = 0; b <= a; ++b) {
            if (!wanted(a, b)) continue;
            if (steady[a] && steady[b]) {
                add(column(0, a), column(0, b),
                    value.col(a)
                        .segment(begin, end - begin)
                        .dot(value.col(b).segment(begin, end - begin)));
            } else {
                for (Index i = begin; i < end; ++i)
                    add(column(i, a), column(i, b), value(i, a) * value(i, b));
            }
        }
    }
}

}  // namespace hedonica::gibbs
