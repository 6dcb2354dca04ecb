#pragma once

#include "hedonica/design/status.hpp"

namespace hedonica {

/// Rows of a table, parsed into a recipe's variables and factors.
struct Frame {
    std::vector<Status> status;
    std::vector<std::vector<double>> numbers;  ///< by variable
    std::vector<std::vector<int>> codes;       ///< by factor
    std::vector<int> days;                     ///< empty without dates
    std::vector<int> months;
    std::vector<Point> coordinates;  ///< as given; empty if not read
    std::vector<Point> places;       ///< in metres
    /// The raw inputs, with NaN for a blank. Empty unless some row has a blank to impute, or the
    /// rows are sales and the recipe imputes.
    std::vector<std::vector<double>> cells{};

    [[nodiscard]] Index rows() const { return std::ssize(status); }
    [[nodiscard]] bool is_vacant(const Recipe& recipe, Index row) const {
        return recipe.marks_vacant && numbers[0][row] != 0;
    }
    [[nodiscard]] bool lacks_number(Index row) const {
        return std::ranges::any_of(cells,
                                   [&](const auto& input) { return std::isnan(input[row]); });
    }
    [[nodiscard]] Frame select(std::span<const int> rows) const;
};

/// Options for `read_frame`.
struct ReadOptions {
    std::optional<Day> as_of;     ///< replaces every row's date
    std::optional<Day> fallback;  ///< for rows without one
    bool coordinates = true;
    bool blank_places = false;  ///< whether a row without coordinates is still valued

    [[nodiscard]] bool is_of_parcels() const { return fallback.has_value(); }
};

/// One of the recipe's columns, which the table must have.
const Column& required_column(const Recipe& recipe, const Table& table, int column);

/// Reads a column as finite numbers, raising the status of each row that has none.
RowArray read_finite(const Recipe& recipe, const Table& table, int column, Index begin,
                     std::span<Status> status);

/// Reads east and north from the recipe's one or two columns, in the same way.
std::vector<Point> read_points(const Recipe& recipe, const Table& table, Index begin,
                               std::span<Status> status);

/// Reads the dates, coordinates and variables of some rows. Codes and places are left to fill.
Frame read_frame(const Recipe& recipe, const Table& table, Index begin, Index count,
                 const ReadOptions& options);

/// Evaluates a variable from the frame's cells. `inputs` is `recipe.inputs()`.
RowArray evaluate(const Recipe& recipe, const Variable& variable, const std::vector<Step>& inputs,
                  const Frame& frame);

/// Computes the frame's variables from its cells. If a variable is undefined, such as the log of a
/// lot size of 0, the cells that cause this become blanks. A variable that reads a blank is NaN
/// until the blank is imputed.
void compute_variables(const Recipe& recipe, Frame& frame);

/// Fills in the frame's places from its coordinates.
void project(const Recipe& recipe, Frame& frame);

/// Fills in one factor's codes as code_of(row in the frame, label). An empty cell gets the blank
/// level if the recipe imputes, and otherwise -1. Vacant land gets -1 in a factor that describes
/// the building.
void read_codes(const Recipe& recipe, const Table& table, Index begin, int factor, Frame& frame,
                FunctionRef<int(Index, std::string_view)> code_of);

inline bool is_year(double number) { return number >= 1500 && number <= 2100; }

/// The year built, from a variable that is either that year or the age computed from it.
inline double year_built(const Recipe& recipe, int variable, const Frame& frame, Index row) {
    const int year = frame.months[row] / 12;
    const double value = frame.numbers[variable][row];
    return recipe.variables[variable].steps.size() == 1 ? value : year - value;
}

/// The period of a month, counted from the first fitted one. It may lie outside those fitted.
inline int period_of(const Recipe& recipe, int month) {
    return month / static_cast<int>(recipe.period) - recipe.first_period;
}

/// The fitted period that holds an index's base date.
int base_period(const Recipe& recipe, Day base);

/// The start of a period, in years. Periods are counted as in `period_of`.
inline double time_of(const Recipe& recipe, int period) {
    return static_cast<double>(recipe.first_period + period) / recipe.periods_a_year();
}

/// The default variance of the price level's change in one period, for when the sales cannot
/// estimate it. It equals an sd of 10% a year.
inline double usual_step_variance(const Recipe& recipe, double response) {
    return 0.01 / recipe.periods_a_year() * (recipe.log_price ? 1 : response * response);
}

/// How many periods the drift is extrapolated for: as many as were fitted, and at least two years.
inline int horizon(const Recipe& recipe) {
    return std::max(recipe.periods, 2 * recipe.periods_a_year());
}

}  // namespace hedonica
