#pragma once

#include "hedonica/base/workers.hpp"
#include "hedonica/trees/grower.hpp"

namespace hedonica::trees {

/// What a set of trees is to learn, by row of a table.
struct Task {
    Vector target;  ///< with a mean near zero
    std::vector<Candidate> candidates;
    double rate = 0.1;
    int most_rounds = 0;
};

struct Sample {
    const Binned& binned;
    std::vector<int> fold;  ///< below `folds`, or -1 for a row that nothing learns from
    Vector weights;
    double error_sd = 0;  ///< roughly, of the errors that will be left
};

inline constexpr int folds = 5;

/// Its prediction is `step` times the sum of a row's leaves.
struct Ensemble {
    std::vector<Tree> trees;
    double step = 0;
};

struct Boosted {
    Ensemble ensemble;
    Vector held_out;  ///< each row's prediction by the booster without its fold, at the best size
};

/// Gradient boosting under Huber's loss. One booster is grown without each fold, until the held-out
/// errors have stopped falling, and the ensemble is their mean. That is more accurate than one
/// booster on all the rows, and every tree that is grown to choose the size also serves.
std::vector<Boosted> boost(const Sample& sample, std::span<const Task> tasks, std::uint64_t seed,
                           Workers& workers);

}  // namespace hedonica::trees
