#include "hedonica/land/rows.hpp"

namespace hedonica::land {

SalesByPeriod::SalesByPeriod(const Sales& sales, int first_period, std::vector<double> location)
    : sales(sales), location(std::move(location)) {
    std::vector<int> keys = sales.frame.months;
    for (int& month : keys) month = period_of(sales.recipe, month) - first_period;
    periods = Groups::by_key(keys, sales.recipe.periods - first_period);
}

Rows::Rows(const SalesByPeriod& data, const Predictor& fitted, std::span<const int> members)
    : frame(data.sales.frame.select(members)),
      prices(to_vector(take(data.sales.prices, members))),
      rows_(data.sales.recipe, fitted.columns),
      land_columns_(fitted.land_columns) {
    if (!data.location.empty()) location_ = to_vector(take(data.location, members));
}

void Rows::each_piece(FunctionRef<void(Index, const Matrix&)> take) {
    rows_.each_piece(frame, 0, frame.rows(), [&](Index begin, const Matrix& z) {
        if (location_.size() == 0) return take(begin, z);
        Matrix scaled = z;
        for (Index j = 0; j < land_columns_; ++j)
            scaled.col(j).array() *= location_.segment(begin, z.rows()).array();
        take(begin, scaled);
    });
}

Matrix Rows::values(std::span<const double> shadow_prices) {
    Matrix result = Matrix::Zero(frame.rows(), 3);
    each_piece([&](Index begin, const Matrix& z) {
        for (Index j = 0; j < z.cols(); ++j)
            result.col(j < land_columns_ ? 0 : 1).segment(begin, z.rows()) +=
                shadow_prices[j] * z.col(j);
    });
    result.col(2) = result.col(0) + result.col(1);
    return result;
}

Matrix value_sales(const SalesByPeriod& data, const Predictor& fitted,
                   FunctionRef<std::vector<double>(Index)> shadow_prices, Workers& workers) {
    Matrix values(data.sales.size(), 3);
    workers.each(data.periods.size(), [&](Index t) {
        const std::span<const int> members = data.periods[t];
        const Matrix in_period = Rows(data, fitted, members).values(shadow_prices(t));
        for (Index i = 0; i < in_period.rows(); ++i) values.row(members[i]) = in_period.row(i);
    });
    return values;
}

}  // namespace hedonica::land
