#pragma once

#include "hedonica/design/formula/syntax.hpp"

namespace hedonica::syntax {

/// One side of a formula, with its operators + - * / : and ** multiplied out.
struct Expansion {
    std::vector<Node> factors;       ///< the distinct columns, calls and {arithmetic}
    std::vector<std::string> texts;  ///< of the factors
    /// The factors of each term, in order of degree. The intercept has none.
    std::vector<std::vector<int>> terms;
};

/// Reads up to the first token that cannot continue the side.
Expansion expand(Tokens& tokens, bool with_intercept);

}  // namespace hedonica::syntax
