#include "hedonica/selection/forward.hpp"

namespace hedonica::selection {

std::vector<int> forward(int count, const Rule& rule, FunctionRef<double(int)> score,
                         FunctionRef<void(int)> accept, Workers& workers) {
    std::vector<int> accepted;
    std::vector<double> scores(count);
    std::vector<Index> scored_at(count);  // how many had been accepted by then
    const auto rescore = [&](Index c) {
        const bool taken = std::ranges::find(accepted, c) != accepted.end();
        scores[c] = taken ? -infinity : score(static_cast<int>(c));
        scored_at[c] = std::ssize(accepted);
    };
    workers.each(count, rescore);
    while (std::ssize(accepted) < std::min(count, rule.most)) {
        workers.checkpoint();
        const auto best = static_cast<int>(std::ranges::max_element(scores) - scores.begin());
        if (!(scores[best] > rule.threshold)) break;
        if (scored_at[best] < std::ssize(accepted)) rescore(best);
        if (!(scores[best] > rule.threshold) || scores[best] < std::ranges::max(scores)) continue;
        accept(best);
        accepted.push_back(best);
        scores[best] = -infinity;
        if (!rule.lazy) workers.each(count, rescore);
    }
    return accepted;
}

}  // namespace hedonica::selection
