#pragma once

#include "hedonica/design/formula/formula.hpp"
#include "hedonica/design/roles.hpp"

/// From the columns that a value must rise or fall with, a direction for each of their terms.
namespace hedonica {

struct DirectedColumn {
    std::string name;   ///< as the formula spells it
    int direction = 1;  ///< 1 for --increasing, and -1 for --decreasing
};

/// Matches the names given to --increasing and --decreasing with the formula's characteristics.
std::vector<DirectedColumn> directed_columns(const std::vector<std::string>& increasing,
                                             const std::vector<std::string>& decreasing,
                                             const Formula& formula, const Roles& roles);

/// 1 if the value may only rise with an operand, -1 if it may only fall, and otherwise 0.
int direction_of(const TermOperand& operand, const std::vector<DirectedColumn>& columns,
                 const Roles& roles, const Table& table);

}  // namespace hedonica
