#pragma once

#include <array>

#include "hedonica/design/calendar.hpp"
#include "hedonica/design/expression.hpp"
#include "hedonica/design/labels.hpp"
#include "hedonica/geometry/projection.hpp"

namespace hedonica {

/// A category, read from a column or computed by a variable. Its codes are its levels and one
/// more, the average level, which stands for any that the fit knows nothing about.
struct Factor {
    std::string label;
    int column = -1;
    int variable = -1;
    Labels levels;
    std::vector<double> shares;  ///< of the sales, at each level
    std::vector<int> parcels;    ///< at each level

    [[nodiscard]] int average() const { return levels.size(); }
    [[nodiscard]] int codes() const { return levels.size() + 1; }
};

/// One operand of a term.
struct Part {
    bool is_factor = false;
    int index = 0;
    auto operator<=>(const Part&) const = default;
};

/// A stretch of design columns, of which a row touches only a few.
struct Block {
    /// Model files store these numbers.
    enum class Kind : std::uint8_t {
        /// The product of the parts, with a column for each combination of the factors' codes.
        /// With no parts it is the intercept.
        product = 0,
        group = 1,   ///< a column for each code of one factor
        period = 2,  ///< a column for each fitted period
    };

    Kind kind = Kind::product;
    std::string label;
    std::vector<Part> parts;
    double centre = 0;  ///< taken off a product of numbers, which keeps the fit well conditioned
};

enum class Coordinates : std::uint8_t { none = 0, degrees = 1, metres = 2 };

/// How raw columns become design rows: plain data, run alike for fitting and for scoring.
/// Columns are named once, and referred to by position; -1 means none.
struct Recipe {
    std::vector<std::string> columns;
    std::vector<Variable> variables;
    std::vector<Factor> factors;
    std::vector<Block> blocks;

    int price = -1;
    bool log_price = true;
    int parcel = -1;

    int date = -1;
    Period period = Period::month;
    int first_period = 0;  ///< counted from year 0
    int periods = 0;
    int last_day = 0;  ///< of the sales

    Coordinates coordinates = Coordinates::none;
    int x = -1;
    int y = -1;
    Projection projection;

    [[nodiscard]] Index width(const Block& block) const;

    /// The first design column of each block, and last their total number.
    [[nodiscard]] std::vector<int> offsets() const;

    /// The block of one kind with no parts, or -1.
    [[nodiscard]] int find(Block::Kind kind) const;

    /// Whether a factor has fixed effects, as against being a group with random ones.
    [[nodiscard]] bool is_fixed_factor(int factor) const;

    /// Whether a valuation reads this column as a characteristic.
    [[nodiscard]] bool is_characteristic(int column) const;

    /// Whether every position refers to something, and every size is within its limit.
    [[nodiscard]] bool is_consistent() const;
};

inline constexpr Index max_design_columns = 20'000'000;

}  // namespace hedonica
