#pragma once

#include "hedonica/base/random.hpp"
#include "hedonica/trees/tree.hpp"

namespace hedonica::trees {

/// A feature that a tree may split on.
struct Candidate {
    int feature = 0;
    int bins = 0;
    int direction = 0;  ///< 1 if no leaf may fall as the feature rises, -1 if none may rise
};

/// A row's weighted error (the gradient) in the high 32 bits and its weight (the Hessian) in the
/// low, so that one exact addition sums both.
using GradientPair = std::int64_t;

inline GradientPair pack_gradient(int weighted_error, int weight) {
    return (GradientPair{weighted_error} << 32) + weight;
}

/// Grows least-squares trees on some rows of a table. It holds work space, so threads cannot share
/// one.
class Grower {
public:
    /// `ridge` is the L2 penalty on the leaves, in units of weight.
    Grower(const Binned& binned, std::span<const int> rows, double ridge);

    /// A tree whose leaves are `scale` times their rows' mean error. `gradients` is by row of the
    /// table. Over the training rows, neither half may sum to more than 2³⁰ in magnitude.
    Tree grow(std::span<const GradientPair> gradients, std::span<const Candidate> candidates,
              double scale, Random& random);

private:
    /// Each tree merges a feature's bins into this many or fewer, from a random offset. That keeps
    /// the histograms in the cache, and over many trees every cut is still tried.
    static constexpr int coarse_bins = 64;
    static constexpr int width = coarse_bins + 1;
    static constexpr int parents = Tree::size / 2;
    /// The histograms of this many features are filled in one pass over the rows.
    static constexpr int features_per_pass = 4;

    struct Histogram {
        Candidate candidate;
        int shift = 0;
        int offset = 0;
        int bins = 0;
        std::vector<std::uint8_t> coarse;  ///< by row
        /// By leaf, the cumulative sums of the gradient pairs over the bins.
        std::array<std::array<GradientPair, width>, parents> up_to{};
    };

    void coarsen(Histogram& histogram, Random& random) const;
    void count(std::span<const GradientPair> gradients, std::span<const int> rows, int level,
               bool upper, std::span<Histogram> group);
    [[nodiscard]] std::pair<float, int> best_cut(const Histogram& histogram, int leaves) const;
    std::span<const int> partition(const Code* codes, Code cut, int level, bool upper);

    const Binned& binned_;
    std::vector<int> rows_;
    float ridge_;
    std::vector<Histogram> histograms_;
    std::vector<std::uint8_t> leaf_;  ///< by row
    std::vector<int> lighter_;        ///< the rows on the lighter side of the last cut
    std::vector<GradientPair> counts_;
};

}  // namespace hedonica::trees
