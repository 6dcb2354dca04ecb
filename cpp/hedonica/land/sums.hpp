#pragma once

#include "hedonica/land/rows.hpp"

namespace hedonica::land {

/// The sufficient statistics of some sales, with design Z and prices y. With weights, every sum but
/// the counts is weighted.
struct Sums {
    double count = 0;
    double weight = 0;
    double log_weight = 0;
    double y = 0;
    double yy = 0;
    Vector z;
    Vector zy;
    Matrix zz;
    Vector nonzero;

    explicit Sums(Index columns = 0);
    /// `weights` may be empty.
    void add(const Matrix& rows, const Vector& prices, const Vector& weights);
    Sums& operator+=(const Sums& other);
    [[nodiscard]] Sums select(std::span<const int> columns) const;

    /// |y - Z α|².
    [[nodiscard]] double squared_error(const Vector& alpha) const {
        return yy + alpha.dot(zz * alpha - 2 * zy);
    }
};

Sums total_of(std::span<const Sums> periods);

enum class Weighting : std::uint8_t { equal, by_noise };

/// The sums of each group of sales. By noise, the weights are those of the market filter.
std::vector<Sums> sum_groups(const SalesByPeriod& data, const Predictor& fitted,
                             const Groups& groups, Weighting weighting, Workers& workers);

/// The sales of bare land in each period.
Groups vacant_by_period(const SalesByPeriod& data);

/// Adds some more sales to the sizes of the columns and prices.
void add_to(Scales& scales, const Sums& sales);

Scales scales_of(const Sums& sales);

}  // namespace hedonica::land
