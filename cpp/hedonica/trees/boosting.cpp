#include "hedonica/trees/boosting.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/base/groups.hpp"

namespace hedonica::trees {

namespace {

/// In sds of the error: Huber's threshold, and the unit to which leaves are rounded.
constexpr double huber_sds = 4;
constexpr double step_sds = 1.0 / 600;
/// The L2 penalty on a leaf, as a number of sales of mean weight.
constexpr double ridge_sales = 5;
/// Each tree sees a random share of the features.
constexpr double feature_share = 0.4;
constexpr Index most_features = 24;

constexpr int trees_in_stage = 10;
/// The mean of the boosters overfits later than any one of them, so they grow to this multiple of
/// their best size.
constexpr double overrun = 2;

constexpr double weight_total = 1 << 30;

/// The trees for one task, trained with one fold held out.
class Booster {
public:
    Booster(const Sample& sample, const Task& task, int fold, Random random)
        : Booster(sample, task, fold, random, where(sample.binned.rows(), [&](int row) {
                      return sample.fold[row] >= 0 && sample.fold[row] != fold;
                  })) {}

    void grow(int count) {
        // A multiple of four, since the grower fills four histograms in one pass.
        const Index size = std::ssize(candidates_);
        const Index drawn = std::min(
            {size, most_features, 4 * std::max<Index>(1, std::lround(feature_share * size / 4))});
        for (int t = 0; t < count; ++t) {
            for (std::size_t i = 0; i < gradients_.size(); ++i) {
                const float error =
                    std::clamp(target_[i] - static_cast<float>(sums_[i]), -clip, clip);
                gradients_[i] = pack_gradient(static_cast<int>(error * weights_[i] * (1 / clip)),
                                              static_cast<int>(weights_[i]));
            }
            random_.shuffle(candidates_);
            trees.push_back(grower_.grow(gradients_, std::span(candidates_).first(drawn),
                                         rate_ * clip, random_));
            add_leaves({&trees.back(), 1}, binned_, sums_);
        }
    }

    /// Huber's loss on the held-out fold.
    [[nodiscard]] double loss() const {
        double sum = 0;
        for (const int row : held_out_) {
            const double size = std::abs(target_[row] - static_cast<float>(sums_[row]));
            const double square = std::min<double>(size, clip);
            sum += weights_[row] * square * (2 * size - square);
        }
        return sum;
    }

    void predict(double step, Vector& held_out) const {
        for (const int row : held_out_) held_out[row] = step * sums_[row];
    }

    std::vector<Tree> trees;

private:
    static constexpr float clip = huber_sds / step_sds;

    Booster(const Sample& sample, const Task& task, int fold, Random random,
            const std::vector<int>& rows)
        : binned_(sample.binned),
          rate_(task.rate),
          candidates_(task.candidates),
          random_(random),
          grower_(sample.binned, rows,
                  ridge_sales * weight_total / static_cast<double>(rows.size())),
          held_out_(where(sample.binned.rows(), [&](int row) { return sample.fold[row] == fold; })),
          target_(sample.binned.rows()),
          weights_(target_),
          sums_(sample.binned.stride()),
          gradients_(target_.size()) {
        double total = 0;
        for (const int row : rows) total += sample.weights[row];
        for (Index i = 0; i < binned_.rows(); ++i) {
            target_[i] = static_cast<float>(task.target[i] / (step_sds * sample.error_sd));
            weights_[i] =
                static_cast<float>(weight_total * std::min(1.0, sample.weights[i] / total));
        }
    }

    const Binned& binned_;
    double rate_;
    std::vector<Candidate> candidates_;
    Random random_;
    Grower grower_;
    std::vector<int> held_out_;
    std::vector<float> target_;  ///< in units of the leaves' step
    std::vector<float> weights_;
    std::vector<int> sums_;
    std::vector<GradientPair> gradients_;
};

/// The least held-out loss of one task so far, and after how many trees.
struct Best {
    double loss = infinity;
    int trees = 0;
};

}  // namespace

std::vector<Boosted> boost(const Sample& sample, std::span<const Task> tasks, std::uint64_t seed,
                           Workers& workers) {
    const double step = step_sds * sample.error_sd;
    std::vector<Boosted> results(tasks.size());
    std::vector<std::vector<Booster>> boosters(tasks.size());  // by task and fold
    for (std::size_t t = 0; t < tasks.size(); ++t) {
        results[t].ensemble.step = step / folds;
        results[t].held_out.setZero(sample.binned.rows());
        for (int fold = 0; fold < folds; ++fold)
            boosters[t].emplace_back(sample, tasks[t], fold, Random(seed, 1 + t * folds + fold));
    }
    std::vector<Best> best(tasks.size());
    std::vector<int> growing = sequence(std::ssize(tasks));
    for (int size = trees_in_stage; !growing.empty(); size += trees_in_stage) {
        workers.begin_stage(concat("Growing trees, round ", size));
        workers.each(std::ssize(growing) * folds, [&](Index job) {
            boosters[growing[job / folds]][job % folds].grow(trees_in_stage);
        });
        std::erase_if(growing, [&](int task) {
            double loss = 0;
            for (const Booster& booster : boosters[task]) loss += booster.loss();
            if (loss < best[task].loss) {
                best[task] = {loss, size};
                for (const Booster& booster : boosters[task])
                    booster.predict(step, results[task].held_out);
            }
            return size >= std::min<double>(tasks[task].most_rounds, overrun * best[task].trees);
        });
    }
    for (std::size_t t = 0; t < tasks.size(); ++t) {
        for (const Booster& booster : boosters[t])
            std::ranges::copy(booster.trees, std::back_inserter(results[t].ensemble.trees));
    }
    return results;
}

}  // namespace hedonica::trees
