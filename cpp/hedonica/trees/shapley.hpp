#pragma once

#include "hedonica/trees/boosting.hpp"

namespace hedonica::trees {

inline constexpr int most_players = Tree::depth;

/// A player's Shapley value is the sum over all sets of this times the set's worth. A set has a bit
/// for each of at most `most_players`.
double shapley_weight(int players, unsigned set, int player);

/// Interventional Shapley values of a sum of symmetric trees. A player is one or more features. For
/// a row x, a set S of players is worth the mean, over some background rows z, of the sum at
/// (x in S, z outside it).
///
/// One tree's values depend only on the row's leaf, so they are tabulated over every subset of its
/// players. Each table is rounded to 1/64 of a leaf's step, such that a leaf's values still sum to
/// it, and is stored as two trees of its high and low bytes for `add_leaves`.
class Shapley {
public:
    /// `player_of` is by feature, and below `players`.
    Shapley(std::span<const Ensemble> ensembles, std::span<const int> player_of, int players,
            const Binned& background);

    /// The mean sum over the background. With a row's values, it makes that row's sum.
    [[nodiscard]] double base() const { return base_; }

    /// A row for each of `binned`, and a column for each player.
    [[nodiscard]] Matrix values(const Binned& binned) const;

private:
    /// Of one player in one ensemble.
    struct Tables {
        int player = 0;
        double unit = 0;
        std::vector<Tree> high{};
        std::vector<Tree> low{};
    };

    int players_;
    double base_ = 0;
    std::vector<Tables> tables_;
};

}  // namespace hedonica::trees
