#pragma once

#include "hedonica/design/recipe.hpp"
#include "hedonica/table/column.hpp"

/// Van Dijk, Franses, Paap and van Dijk (2007): an error-correction model of regional prices, whose
/// regions fall into latent classes.
namespace hedonica::regional {

/// Values by period and region, NaN where unknown. A national series has one column, and a series
/// that the model does not use has none.
struct Series {
    int columns = 0;
    std::vector<double> values;

    [[nodiscard]] Index periods() const { return std::ssize(values) / columns; }
    [[nodiscard]] Index column_of(Index region) const { return columns == 1 ? 0 : region; }
    [[nodiscard]] double at(Index period, Index region) const {
        return columns == 0 ? 0 : values[column_of(region) * periods() + period];
    }
    [[nodiscard]] Matrix matrix() const {
        return columns == 0 ? Matrix() : to_matrix(values, periods());
    }
};

/// The benchmark has every period, and each other region has consecutive periods.
struct Panel {
    Labels regions;
    int benchmark = 0;
    std::vector<int> first;  ///< by region
    std::vector<int> last;
    Series price;   ///< in logs, deflated, and less its season
    Series output;  ///< in logs, less its season
    Series rate;
    std::vector<double> season;  ///< of the log price, by period of the year and region

    [[nodiscard]] int size() const { return regions.size(); }
    [[nodiscard]] int periods() const { return static_cast<int>(price.periods()); }
};

/// A region needs this many periods: two for the lags, seven coefficients, and two for a variance.
inline constexpr int min_periods = 11;

/// Positions among a recipe's columns, beside its price and date, and how to read them.
struct PanelRoles {
    int region = 0;
    int output = -1;
    int rate = -1;
    int deflator = -1;
    std::string benchmark;
    bool infer_period = true;
    bool log_rate = false;
    bool seasonal = false;
};

/// Reads a long table, and completes the recipe's periods.
Panel read_panel(Recipe& recipe, const Table& table, const PanelRoles& roles,
                 std::vector<std::string>& warnings);

}  // namespace hedonica::regional
