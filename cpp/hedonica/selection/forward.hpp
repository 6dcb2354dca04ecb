#pragma once

#include "hedonica/base/workers.hpp"

/// Choosing a model's terms.
namespace hedonica::selection {

struct Rule {
    double threshold = 0;  ///< a candidate must score above this
    int most = std::numeric_limits<int>::max();
    /// Lazy greedy selection: assume that scores only fall as candidates are accepted, and rescore
    /// a candidate only when its last score is the best. Otherwise rescore all after each step.
    bool lazy = false;
};

/// Forward selection among `count` candidates. Returns those accepted, in order.
///
/// score(c) is the worth of adding candidate c to those accepted so far, and may be called for
/// different candidates on several threads at once. accept(c) adds it, and is called only if c has
/// been scored since the last acceptance.
std::vector<int> forward(int count, const Rule& rule, FunctionRef<double(int)> score,
                         FunctionRef<void(int)> accept, Workers& workers);

}  // namespace hedonica::selection
