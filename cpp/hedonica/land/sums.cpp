#include "hedonica/land/sums.hpp"

#include "hedonica/linalg/dense.hpp"

namespace hedonica::land {

Sums::Sums(Index columns)
    : z(Vector::Zero(columns)), zy(z), zz(Matrix::Zero(columns, columns)), nonzero(z) {}

void Sums::add(const Matrix& rows, const Vector& prices, const Vector& weights) {
    const bool equal = weights.size() == 0;
    const Matrix scaled = equal ? Matrix() : Matrix(weights.asDiagonal() * rows);
    const Matrix& weighted = equal ? rows : scaled;
    const Vector paid = equal ? prices : Vector(prices.cwiseProduct(weights));
    count += static_cast<double>(rows.rows());
    weight += equal ? static_cast<double>(rows.rows()) : weights.sum();
    log_weight += weights.array().log().sum();
    y += paid.sum();
    yy += paid.dot(prices);
    for (Index j = 0; j < rows.cols(); ++j) {
        z[j] += weighted.col(j).sum();
        zy[j] += weighted.col(j).dot(prices);
        nonzero[j] += static_cast<double>((rows.col(j).array() != 0).count());
    }
    multiply_add(zz, 1, weighted.transpose(), rows);
}

Sums& Sums::operator+=(const Sums& other) {
    count += other.count;
    weight += other.weight;
    log_weight += other.log_weight;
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
    for (const Sums& period : periods) total += period;
    return total;
}

std::vector<Sums> sum_groups(const SalesByPeriod& data, const Predictor& fitted,
                             const Groups& groups, Weighting weighting, Workers& workers) {
    std::vector<Sums> sums(groups.size(), Sums(fitted.size()));
    const Vector pilot = to_vector(fitted.market.pilot);
    const auto weight_at = [&](double value) { return 1 / fitted.market.noise.ratio_at(value); };
    workers.each(groups.size(), [&](Index g) {
        Rows rows(data, fitted, groups[g]);
        rows.each_piece([&](Index begin, const Matrix& z) {
            workers.checkpoint();
            Vector weights;
            if (weighting == Weighting::by_noise) weights = Vector(z * pilot).unaryExpr(weight_at);
            sums[g].add(z, rows.prices.segment(begin, z.rows()), weights);
        });
    });
    return sums;
}

Groups vacant_by_period(const SalesByPeriod& data) {
    const Sales& sales = data.sales;
    return Groups::collect(data.periods.size(), [&](const auto& add) {
        for (int t = 0; t < data.periods.size(); ++t) {
            for (const int sale : data.periods[t]) {
                if (sales.frame.is_vacant(sales.recipe, sale)) add(t, sale);
            }
        }
    });
}

void add_to(Scales& scales, const Sums& sales) {
    scales.squares = to_list(to_vector(scales.squares) + sales.zz.diagonal());
    scales.nonzero = to_list(to_vector(scales.nonzero) + sales.nonzero);
    scales.price_squares += sales.yy;
    scales.sales += sales.count;
}

Scales scales_of(const Sums& sales) {
    return {to_list(sales.zz.diagonal()), to_list(sales.nonzero), sales.yy, sales.count};
}

}  // namespace hedonica::land
