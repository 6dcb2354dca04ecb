#pragma once

#include "hedonica/base/random.hpp"
#include "hedonica/trees/tree.hpp"

namespace hedonica::trees {

/// A feature that a tree may ask about.
struct Candidate {
    int feature = 0;
    int bins = 0;
    int direction = 0;  ///< 1 if no leaf may fall as the feature rises, -1 if none may rise
};

/// A weighted error in the high half and its weight in the low, so that one exact addition sums
/// both.
using Tally = std::int64_t;

inline Tally tally(int weighted_error, int weight) {
    return (Tally{weighted_error} << 32) + weight;
}

/// Grows least-squares trees on some rows of a table. It holds work space, so each thread needs
/// its own.
class Grower {
public:
    /// `ridge` is the weight that pulls each leaf toward zero.
    Grower(const Binned& binned, std::span<const int> rows, double ridge);

    /// A tree whose leaves are `scale` times their rows' mean error. `tallies` is by row of the
    /// table. Over the grower's rows, neither half may sum to more than 2³⁰ in size.
    Tree grow(std::span<const Tally> tallies, std::span<const Candidate> candidates, double scale,
              Random& random);

private:
    /// Each tree joins a feature's bins into this many or fewer, from a random offset. That keeps
    /// the histograms in the cache, and over many trees every cut is still tried.
    static constexpr int coarse_bins = 64;
    static constexpr int width = coarse_bins + 1;
    static constexpr int parents = Tree::size / 2;
    /// The histograms of so many features are filled in one pass over the rows.
    static constexpr int abreast = 4;

    struct Histogram {
        Candidate candidate;
        int shift = 0;
        int offset = 0;
        int bins = 0;
        std::vector<std::uint8_t> coarse;  ///< by row
        /// By leaf, the sum of the tallies in each bin and those below it.
        std::array<std::array<Tally, width>, parents> up_to{};
    };

    void coarsen(Histogram& histogram, Random& random) const;
    void count(std::span<const Tally> tallies, std::span<const int> rows, int level, bool upper,
               std::span<Histogram> group);
    [[nodiscard]] std::pair<float, int> best_cut(const Histogram& histogram, int leaves) const;
    std::span<const int> divide(const Code* codes, Code cut, int level, bool upper);

    const Binned& binned_;
    std::vector<int> rows_;
    float ridge_;
    std::vector<Histogram> histograms_;
    std::vector<std::uint8_t> leaf_;  ///< by row
    std::vector<int> lighter_;        ///< the rows on the lighter side of the last cut
    std::vector<Tally> counts_;
};

}  // namespace hedonica::trees
