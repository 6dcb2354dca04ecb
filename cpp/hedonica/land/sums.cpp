#include "hedonica/land/sums.hpp"

#include "hedonica/linalg/dense.hpp"

namespace hedonica::land {

Sums::Sums(Index columns)
    : z(Vector::Zero(columns)), zy(z), zz(Matrix::Zero(columns, columns)), nonzero(z) {}

void Sums::add(const Matrix& rows, const Vector& prices) {
    count += static_cast<double>(rows.rows());
    y += prices.sum();
    yy += prices.squaredNorm();
    for (Index j = 0; j < rows.cols(); ++j) {
        z[j] += rows.col(j).sum();
        zy[j] += rows.col(j).dot(prices);
        nonzero[j] += static_cast<double>((rows.col(j).array() != 0).count());
    }
    multiply_add(zz, 1, rows.transpose(), rows);
}

Sums& Sums::operator+=(const Sums& other) {
    count += other.count;
    y += other.y;
    yy += other.yy;
    z += other.z;
    zy += other.zy;
    zz += other.zz;
    nonzero += other.nonzero;
    return *this;
}

Sums Sums::select(std::span<const int> columns) const {
    Sums chosen = *this;
    for (Vector* values : {&chosen.z, &chosen.zy, &chosen.nonzero})
        *values = to_vector(take(to_list(*values), columns));
    chosen.zz = submatrix(zz, columns);
    return chosen;
}

Sums total_of(std::span<const Sums> periods) {
    Sums total(periods[0].z.size());
    for (const Sums& own : periods) total += own;
    return total;
}

Groups by_period(const Sales& sales, int first) {
    std::vector<int> periods = sales.frame.months;
    for (int& month : periods) month = period_of(sales.recipe, month) - first;
    return Groups::by_key(periods, sales.recipe.periods - first);
}

std::vector<Sums> sum_groups(const Sales& sales, const Groups& groups, std::span<const int> columns,
                             Workers& workers) {
    std::vector<Sums> sums(groups.size(), Sums(std::ssize(columns)));
    workers.each(groups.size(), [&](Index g) {
        const Frame frame = sales.frame.select(groups[g]);
        const Vector prices = to_vector(take(sales.prices, groups[g]));
        LinearRows(sales.recipe, columns)
            .each_piece(frame, 0, frame.rows(), [&](Index begin, const Matrix& z) {
                workers.checkpoint();
                sums[g].add(z, prices.segment(begin, z.rows()));
            });
    });
    return sums;
}

}  // namespace hedonica::land
