#pragma once

#include <string>
#include <vector>

#include "hedonica/base/function_ref.hpp"
#include "hedonica/base/types.hpp"

namespace hedonica {

/// The closed set of operations in a formula. Model files store these numbers.
enum class Op : std::uint8_t {
    // These push a value.
    constant = 0,
    column = 1,
    year = 2,     ///< the calendar year of the sale or valuation
    matches = 3,  ///< whether a column's label is the given text
    time = 4,     ///< the start of the sale's or valuation's period, in years
    flag = 5,     ///< a column of yes and no, as 1 and 0
    blank = 6,    ///< whether a column that another variable reads is blank
    // These replace the top value.
    negate = 16,
    log,
    log1p,
    log2,
    log10,
    exp,
    sqrt,
    abs,
    floor,
    logical_not,
    // These replace the top two.
    add = 32,
    subtract,
    multiply,
    divide,
    power,
    minimum,
    maximum,
    less,
    less_equal,
    equal,
    not_equal,
    logical_and,
    logical_or,
};

struct Step {
    Op op = Op::constant;
    int column = -1;
    double number = 0;
    std::string text;

    bool operator==(const Step&) const = default;
    [[nodiscard]] bool reads_cell() const {
        return op == Op::column || op == Op::matches || op == Op::flag;
    }
};

/// A number computed from a row, as steps for a stack machine.
struct Variable {
    std::string label;
    std::vector<Step> steps;
    /// Its range in the sales, unless it is the time or only makes a category.
    double low = -infinity;
    double high = infinity;
    bool held = false;  ///< whether it is clamped near that range, as a smooth term uses it

    /// How far beyond the range a straight line is trusted.
    [[nodiscard]] double margin() const { return (high - low) / 4; }
};

/// Arrays of rows are padded to a whole number of vector registers. The last rows of a batch
/// then take the same path through log and exp as the others, and get the same bits.
using RowArray = Eigen::ArrayXd;
inline Index padded(Index rows) { return (rows + 7) / 8 * 8; }

/// Whether the steps are known operations that leave exactly one value.
bool is_well_formed(const Variable& variable);

/// The positions among some steps of those that a variable has.
std::vector<int> inputs_of(const Variable& variable, const std::vector<Step>& inputs);

/// Runs the steps over many rows. `load` supplies the value of each step that pushes one.
RowArray evaluate(const Variable& variable, FunctionRef<RowArray(const Step&)> load);

}  // namespace hedonica
