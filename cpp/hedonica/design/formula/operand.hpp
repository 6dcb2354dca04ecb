#pragma once

#include "hedonica/design/expression.hpp"
#include "hedonica/design/formula/syntax.hpp"

namespace hedonica {

/// A `Step` that names its column, since no recipe has numbered the columns yet.
struct NamedStep {
    Op op = Op::constant;
    std::string column{};
    double number = 0;
    std::string text{};

    bool operator==(const NamedStep&) const = default;
};

/// A number or a category that a term is made of.
struct TermOperand {
    enum class Kind : std::uint8_t {
        number,
        category,
        bare,     ///< a column's name alone, which is a number or a category as its cells decide
        crossed,  ///< a category with a level for each combination of its steps' columns, or a
                  ///< piece of one
    };

    std::string label;
    std::vector<NamedStep> steps;
    Kind kind = Kind::number;

    bool operator==(const TermOperand&) const = default;

    /// The column, if the operand is only that. Otherwise empty.
    [[nodiscard]] std::string column() const;
    /// All the columns that it reads, with any repeats.
    [[nodiscard]] std::vector<std::string> columns() const;
    [[nodiscard]] bool uses(Op op) const;
    /// N, if the operand is part(COL, N). Otherwise 0.
    [[nodiscard]] int piece() const {
        return kind == Kind::crossed ? static_cast<int>(steps[0].number) : 0;
    }
    /// As a formula writes it.
    [[nodiscard]] std::string text() const;
};

/// The steps that leave a node's value on the stack. `context` is the text that errors quote.
std::vector<NamedStep> steps_of(const syntax::Node& node, std::string_view context);

/// The category that a node gives as the argument of C() or re().
TermOperand category_of(const syntax::Node& node, const std::string& label,
                        std::string_view context);

/// A column, a call of C() or part(), or arithmetic.
TermOperand operand_of(const syntax::Node& node, std::string_view context);

/// Appends those of some names that a list lacks, and that are not empty.
void add_names(std::vector<std::string>& list, const std::vector<std::string>& names);

}  // namespace hedonica
