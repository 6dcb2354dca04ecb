#pragma once

#include "hedonica/design/linear_rows.hpp"
#include "hedonica/design/sales.hpp"

namespace hedonica::land {

/// All that the filter needs of some sales, with design Z and prices y.
struct Sums {
    double count = 0;
    double y = 0;
    double yy = 0;
    Vector z;
    Vector zy;
    Matrix zz;
    Vector nonzero;

    explicit Sums(Index columns = 0);
    void add(const Matrix& rows, const Vector& prices);
    Sums& operator+=(const Sums& other);
    [[nodiscard]] Sums select(std::span<const int> columns) const;

    /// |y - Z α|².
    [[nodiscard]] double squared_error(const Vector& alpha) const {
        return yy + alpha.dot(zz * alpha - 2 * zy);
    }
};

Sums total_of(std::span<const Sums> periods);

/// The sales of each period from `first` to the recipe's last.
Groups by_period(const Sales& sales, int first);

/// The sums of each group of sales.
std::vector<Sums> sum_groups(const Sales& sales, const Groups& groups, std::span<const int> columns,
                             Workers& workers);

}  // namespace hedonica::land
