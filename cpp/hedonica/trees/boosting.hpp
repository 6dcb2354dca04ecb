#pragma once

#include "hedonica/base/workers.hpp"
#include "hedonica/trees/grower.hpp"

namespace hedonica::trees {

/// The target of one ensemble, by row of a table, and its settings.
struct Task {
    Vector target;  ///< with a mean near zero
    std::vector<Candidate> candidates;
    double rate = 0.1;
    int most_rounds = 0;
};

struct Sample {
    const Binned& binned;
    std::vector<int> fold;  ///< below `folds`, or -1 for a row that is not used
    Vector weights;
    double error_sd = 0;  ///< a rough sd of the errors after boosting
};

inline constexpr int folds = 5;

/// Its prediction is `step` times the sum of a row's leaves.
struct Ensemble {
    std::vector<Tree> trees;
    double step = 0;
};

struct Boosted {
    Ensemble ensemble;
    Vector held_out;  ///< out-of-fold predictions, at the best number of trees
};

/// Gradient boosting under Huber's loss. One booster is grown without each fold, until the held-out
/// loss stops falling, and the ensemble is their mean. That is more accurate than one booster on
/// all the rows, and no tree is grown only for cross-validation.
std::vector<Boosted> boost(const Sample& sample, std::span<const Task> tasks, std::uint64_t seed,
                           Workers& workers);

}  // namespace hedonica::trees
