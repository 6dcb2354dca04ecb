#pragma once

#include "hedonica/design/status.hpp"

namespace hedonica {

/// Rows of a table as a recipe sees them.
struct Frame {
    std::vector<Status> status;
    std::vector<std::vector<double>> numbers;  ///< by variable
    std::vector<std::vector<int>> codes;       ///< by factor
    std::vector<int> days;                     ///< empty without dates
    std::vector<int> months;
    std::vector<Point> coordinates;  ///< as given; empty if not read
    std::vector<Point> places;       ///< in metres
    /// By the recipe's input, with NaN for a blank. Empty unless some row has one to fill, or the
    /// rows are sales and the recipe imputes.
    std::vector<std::vector<double>> cells{};
    /// For sales, if the recipe has a block for it: exp(-years until the parcel sold again).
    std::vector<double> resold{};

    [[nodiscard]] Index rows() const { return std::ssize(status); }
    [[nodiscard]] bool is_vacant(const Recipe& recipe, Index row) const {
        return recipe.marks_vacant && numbers[0][row] != 0;
    }
    [[nodiscard]] bool lacks_number(Index row) const {
        return std::ranges::any_of(cells, [&](const auto& own) { return std::isnan(own[row]); });
    }
    [[nodiscard]] Frame select(std::span<const int> rows) const;
};

struct Reading {
    std::optional<Day> as_of;     ///< replaces every row's date
    std::optional<Day> fallback;  ///< for rows without one
    bool coordinates = true;
    bool blank_places = false;  ///< whether a row without coordinates keeps its value

    [[nodiscard]] bool is_of_parcels() const { return fallback.has_value(); }
};

/// One of the recipe's columns, which the table must have.
const Column& required_column(const Recipe& recipe, const Table& table, int column);

/// Reads a column as finite numbers, raising the status of each row that has none.
RowArray read_finite(const Recipe& recipe, const Table& table, int column, Index begin,
                 std::span<Status> status);

/// Reads the dates, coordinates and variables of some rows. Codes and places are left to fill.
Frame read_frame(const Recipe& recipe, const Table& table, Index begin, Index count,
                 const Reading& reading);

/// A variable from the frame's cells. `inputs` are the recipe's.
RowArray evaluate(const Recipe& recipe, const Variable& variable, const std::vector<Step>& inputs,
              const Frame& frame);

/// Sets the frame's variables from its cells. One that is undefined, such as the log of a lot of 0,
/// makes a blank of the cells to blame. A variable that reads a blank is NaN, until it is filled.
void compute_variables(const Recipe& recipe, Frame& frame);

/// Fills in the frame's places from its coordinates.
void project(const Recipe& recipe, Frame& frame);

/// Fills in one factor's codes as code_of(row in the frame, label). An empty cell is the blank
/// level if the recipe imputes. Otherwise it gets -1, as does bare land in a factor of the
/// building.
void read_codes(const Recipe& recipe, const Table& table, Index begin, int factor, Frame& frame,
                FunctionRef<int(Index, std::string_view)> code_of);

inline bool is_year(double number) { return number >= 1500 && number <= 2100; }

/// From a variable that is a year of building, or the age from one.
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

/// The start of a period so counted, in years.
inline double time_of(const Recipe& recipe, int period) {
    return static_cast<double>(recipe.first_period + period) / recipe.periods_a_year();
}

/// Of the price level from one period to the next, where the sales cannot say: 10% in a year.
inline double usual_step_variance(const Recipe& recipe, double response) {
    return 0.01 / recipe.periods_a_year() * (recipe.log_price ? 1 : response * response);
}

/// How many periods beyond those fitted the drift runs on: as many as were fitted, or two years.
inline int horizon(const Recipe& recipe) {
    return std::max(recipe.periods, 2 * recipe.periods_a_year());
}

}  // namespace hedonica
