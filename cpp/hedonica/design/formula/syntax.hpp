#pragma once

#include "hedonica/design/formula/tokens.hpp"

/// The grammar of the arithmetic and conditions inside a term, which is that of Python.
namespace hedonica::syntax {

struct Node {
    enum class Kind : std::uint8_t {
        column,
        number,
        text,
        list,     ///< `name` is its opening bracket
        call,     ///< `name` is the function
        crossed,  ///< the argument a:b of re()
        prefix,   ///< `name` is the operator, here and for the next two
        infix,
        logical,     ///< `and` or `or`, of two or more operands
        comparison,  ///< a chain such as a < b <= c, with an operator between each two operands
    };

    Kind kind = Kind::number;
    std::string name;
    double number = 0;
    bool backticked = false;
    std::vector<Node> operands{};
    std::vector<std::string> comparisons{};
    int depth = 0;

    [[nodiscard]] bool is(Kind other, std::string_view other_name) const {
        return kind == other && name == other_name;
    }
    /// A call's function without any "np." in front. Empty for another kind of node.
    [[nodiscard]] std::string function() const;
};

/// Reads as much as makes one expression.
Node parse_expression(Tokens& tokens);

/// Reads a name, a number, a call or something in brackets.
Node parse_primary(Tokens& tokens);

/// The expression in its standard spelling, which labels its coefficient.
std::string to_text(const Node& node);

}  // namespace hedonica::syntax
