#include "hedonica/gibbs/slots.hpp"

#include "hedonica/linalg/matrix_ops.hpp"

namespace hedonica::gibbs {

Matrix CrossProducts::dense_part() const {
    Matrix part(dense(), dense());
    for (Index j = 0; j < dense(); ++j) {
        for (Index i = 0; i <= j; ++i) part(i, j) = part(j, i) = upper(i, j);
    }
    return part;
}

Vector CrossProducts::times(const Vector& x) const {
    Vector sums = transpose_times(upper, copy_segment(x, 0, dense()));
    const Vector by_row = matrix_times(upper, x);
    for (Index j = 0; j < dense(); ++j) sums[j] += by_row[j] - upper(j, j) * x[j];
    for (Index j = dense(); j < x.size(); ++j) sums[j] += diagonal[j - dense()] * x[j];
    return sums;
}

void CrossProducts::add(const CrossProducts& other, double weight) {
    add_block(upper, 0, 0, weight, other.upper);
    for (Index j = 0; j < diagonal.size(); ++j) diagonal[j] += weight * other.diagonal[j];
}

Slots Slots::of(DesignRows& design, std::span<const int> coefficient_of, const Frame& frame,
                Index begin, Index count) {
    Slots matrix{Eigen::MatrixXi(count, design.slots()), Matrix(count, design.slots()), {}};
    for (int s = 0; s < design.slots(); ++s) matrix.same_column.push_back(design.is_constant(s));
    for (Index done = 0; done < count; done += DesignRows::capacity) {
        const Index rows = std::min(DesignRows::capacity, count - done);
        design.fill(frame, begin + done, rows);
        for (int s = 0; s < design.slots(); ++s) {
            const int* from = design.columns(s);
            const double* entry = design.values(s);
            int* column = &matrix.column(done, s);
            double* value = &matrix.value(done, s);
            for (Index i = 0; i < rows; ++i) {
                const int j = coefficient_of[from[i]];
                column[i] = std::max(j, 0);
                value[i] = j < 0 ? 0 : entry[i];
            }
        }
    }
    return matrix;
}

Vector Slots::times(const Vector& coefficients) const {
    Vector sums = Vector::Zero(value.rows());
    for (Index s = 0; s < value.cols() && value.rows() > 0; ++s) {
        if (same_column[s]) {
            const double coefficient = coefficients[column(0, s)];
            for (Index i = 0; i < sums.size(); ++i) sums[i] += coefficient * value(i, s);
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
        if (same_column[s]) {
            sums[column(0, s)] += dot_product(&value(0, s), y.data(), rows);
        } else {
            for (Index i = 0; i < rows; ++i) sums[column(i, s)] += value(i, s) * y[i];
        }
    }
}

void Slots::add_products(Index begin, Index end, FunctionRef<bool(int, int)> wanted,
                         CrossProducts& sums) const {
    const Index dense = sums.dense();
    const auto add = [&](int j, int k, double product) {
        (std::min(j, k) >= dense ? sums.diagonal[j - dense]
                                 : sums.upper(std::min(j, k), std::max(j, k))) += product;
    };
    for (int a = 0; a < value.cols() && begin < end; ++a) {
        for (int b = 0; b <= a; ++b) {
            if (!wanted(a, b)) continue;
            if (same_column[a] && same_column[b]) {
                add(column(0, a), column(0, b),
                    dot_product(&value(begin, a), &value(begin, b), end - begin));
            } else {
                for (Index i = begin; i < end; ++i)
                    add(column(i, a), column(i, b), value(i, a) * value(i, b));
            }
        }
    }
}

}  // namespace hedonica::gibbs
