#include "hedonica/trees/shapley.hpp"

#include <bit>

namespace hedonica::trees {

namespace {

constexpr int units_in_step = 64;

using ByLeaf = std::array<double, Tree::size>;

/// The players of one tree, each with a bit for every level that splits on one of its features.
struct TreePlayers {
    TreePlayers(const Tree& tree, std::span<const int> player_of) {
        for (int d = 0; d < Tree::depth; ++d) {
            const int next = player_of[tree.features[d]];
            const auto at =
                std::find(player.begin(), player.begin() + count, next) - player.begin();
            if (at == count) player[count++] = next;
            levels[at] |= 1U << d;
        }
    }

    int count = 0;
    std::array<int, Tree::depth> player{};
    std::array<unsigned, Tree::depth> levels{};
};

/// The share of the rows in each leaf. `leaves` is work space, with an element for each row.
ByLeaf leaf_shares(const Tree& tree, const Binned& binned, std::span<std::uint8_t> leaves) {
    std::ranges::fill(leaves, 0);
    for (int d = Tree::depth - 1; d >= 0; --d) {
        std::transform(leaves.begin(), leaves.end(), binned[tree.features[d]], leaves.begin(),
                       [cut = tree.cuts[d]](std::uint8_t leaf, Code code) {
                           return static_cast<std::uint8_t>(2 * leaf + (code > cut ? 1 : 0));
                       });
    }
    ByLeaf shares{};
    const double one = 1 / static_cast<double>(leaves.size());
    for (const std::uint8_t leaf : leaves) shares[leaf] += one;
    return shares;
}

/// By a row's leaf, the tree's mean when the levels outside `known` come from the background.
ByLeaf worth_of(const ByLeaf& leaves, const ByLeaf& shares, unsigned known) {
    const unsigned unknown = (Tree::size - 1) & ~known;
    ByLeaf worth{};
    // (x - mask) & mask is the next subset of a mask's bits, and after the last one it is zero.
    for (unsigned z = 0, more = 1; more != 0; more = z = (z - unknown) & unknown) {
        double share = shares[z];
        for (unsigned x = known; x != 0; x = (x - 1) & known) share += shares[x | z];
        worth[0] += share * leaves[z];
        for (unsigned x = known; x != 0; x = (x - 1) & known) worth[x] += share * leaves[x | z];
    }
    ByLeaf by_leaf;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    for (unsigned leaf = 0; leaf < Tree::size; ++leaf) by_leaf[leaf] = worth[leaf & known];
    return by_leaf;
}

struct TreeValues {
    int base = 0;
    std::array<std::array<int, Tree::size>, Tree::depth> by_player{};
};

/// In units. At each leaf, the player with the largest value takes the others' rounding errors.
TreeValues tabulate(const Tree& tree, const TreePlayers& players, const ByLeaf& shares) {
    const auto rounded = [](double value) { return static_cast<int>(std::floor(value + 0.5)); };
    ByLeaf leaves{};
    std::ranges::transform(tree.leaves, leaves.begin(),
                           [](std::int8_t leaf) { return leaf * units_in_step; });
    TreeValues values;
    std::array<ByLeaf, Tree::depth> exact{};
    for (unsigned set = 0; set < 1U << players.count; ++set) {
        unsigned known = 0;
        for (int p = 0; p < players.count; ++p) known |= (set >> p & 1) * players.levels[p];
        const ByLeaf worth = worth_of(leaves, shares, known);
        if (set == 0) values.base = rounded(worth[0]);
        for (int p = 0; p < players.count; ++p) {
            const double weight = shapley_weight(players.count, set, p);
            for (int leaf = 0; leaf < Tree::size; ++leaf) exact[p][leaf] += weight * worth[leaf];
        }
    }
    for (int leaf = 0; leaf < Tree::size; ++leaf) {
        int rest = tree.leaves[leaf] * units_in_step - values.base;
        int largest = 0;
        for (int p = 0; p < players.count; ++p) {
            rest -= values.by_player[p][leaf] = rounded(exact[p][leaf]);
            largest = std::abs(exact[p][leaf]) > std::abs(exact[largest][leaf]) ? p : largest;
        }
        values.by_player[largest][leaf] += rest;
    }
    return values;
}

void keep_unless_zero(const Tree& tree, std::vector<Tree>& trees) {
    if (tree.leaves != Tree().leaves) trees.push_back(tree);
}

}  // namespace

double shapley_weight(int players, unsigned set, int player) {
    constexpr std::array<double, most_players + 1> factorial{1, 1, 2, 6, 24, 120, 720};
    const int others = std::popcount(set & ~(1U << player));
    const double weight = factorial[others] * factorial[players - 1 - others] / factorial[players];
    return (set >> player & 1) != 0 ? weight : -weight;
}

Shapley::Shapley(std::span<const Ensemble> ensembles, std::span<const int> player_of, int players,
                 const Binned& background)
    : players_(players) {
    std::vector<std::uint8_t> leaves(background.rows());
    for (const Ensemble& ensemble : ensembles) {
        const double unit = ensemble.step / units_in_step;
        const std::size_t first = tables_.size();
        for (int p = 0; p < players; ++p) tables_.push_back({p, unit});
        for (const Tree& tree : ensemble.trees) {
            const TreePlayers in_tree(tree, player_of);
            const TreeValues values =
                tabulate(tree, in_tree, leaf_shares(tree, background, leaves));
            base_ += unit * values.base;
            for (int p = 0; p < in_tree.count; ++p) {
                Tree high = tree;
                Tree low = tree;
                for (int leaf = 0; leaf < Tree::size; ++leaf) {
                    const int value = values.by_player[p][leaf];
                    low.leaves[leaf] = static_cast<std::int8_t>(value);
                    high.leaves[leaf] = static_cast<std::int8_t>((value + 128) >> 8);
                }
                keep_unless_zero(high, tables_[first + in_tree.player[p]].high);
                keep_unless_zero(low, tables_[first + in_tree.player[p]].low);
            }
        }
    }
}

Matrix Shapley::values(const Binned& binned) const {
    Matrix values = Matrix::Zero(binned.rows(), players_);
    for (const Tables& tables : tables_) {
        std::vector<int> high(binned.stride());
        std::vector<int> low(binned.stride());
        add_leaves(tables.high, binned, high);
        add_leaves(tables.low, binned, low);
        for (Index i = 0; i < binned.rows(); ++i)
            values(i, tables.player) += tables.unit * (256.0 * high[i] + low[i]);
    }
    return values;
}

}  // namespace hedonica::trees
