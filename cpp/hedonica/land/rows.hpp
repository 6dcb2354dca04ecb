#pragma once

#include "hedonica/design/linear_rows.hpp"
#include "hedonica/design/sales.hpp"
#include "hedonica/land/predictor.hpp"

namespace hedonica::land {

/// The sales grouped by period. Group 0 is `first_period`, the first that the model lacks.
struct SalesByPeriod {
    SalesByPeriod(const Sales& sales, int first_period, std::vector<double> location);

    const Sales& sales;
    Groups periods;
    /// By sale, the map's multiplier of its land terms. Empty without a map.
    std::vector<double> location;
};

/// The design rows of some sales.
class Rows {
public:
    Rows(const SalesByPeriod& data, const Predictor& fitted, std::span<const int> members);

    const Frame frame;
    const Vector prices;

    /// Calls take(begin, z) with each piece of the rows in turn.
    void each_piece(FunctionRef<void(Index, const Matrix&)> take);

    /// Each sale's value at some shadow prices, in a column for each `Component`.
    [[nodiscard]] Matrix values(std::span<const double> shadow_prices);

private:
    LinearRows rows_;
    Vector location_;
    Index land_columns_;
};

/// `Rows::values` for all the sales, with the shadow prices of each period given by a function.
Matrix value_sales(const SalesByPeriod& data, const Predictor& fitted,
                   FunctionRef<std::vector<double>(Index)> shadow_prices, Workers& workers);

}  // namespace hedonica::land
