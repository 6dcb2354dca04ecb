#include "hedonica/trees/grower.hpp"

#include <algorithm>

namespace hedonica::trees {

namespace {

inline int weight_of(GradientPair sum) { return static_cast<int>(sum); }
inline int error_of(GradientPair sum) { return static_cast<int>(sum >> 32); }

/// Reorders rows so that neighbours are apart. Neighbours often fall in the same bin, and
/// consecutive additions to one bin stall the processor.
std::vector<int> interleaved(std::span<const int> rows) {
    constexpr std::size_t streams = 4;
    const std::size_t length = (rows.size() + streams - 1) / streams;
    std::vector<int> order;
    for (std::size_t first = 0; first < length; ++first) {
        for (std::size_t i = first; i < rows.size(); i += length) order.push_back(rows[i]);
    }
    return order;
}

using Leaves = std::array<double, Tree::size>;

/// Makes the leaves satisfy the monotone constraints, and rounds them. Pooling the violating pairs
/// approximates isotonic regression, and a running bound then enforces the constraints exactly. The
/// bound along one level preserves the order along the others.
void set_leaves(Leaves means, const Leaves& weights, const std::array<int, Tree::depth>& directions,
                Tree& tree) {
    constexpr int most_sweeps = 30;
    const auto each_violation = [&](const auto& repair) {
        bool any = false;
        for (int d = 0; d < Tree::depth; ++d) {
            for (int low = 0; low < Tree::size && directions[d] != 0; ++low) {
                const int high = low | 1 << d;
                if (directions[d] * (means[high] - means[low]) >= 0) continue;
                repair(low, high);
                any = true;
            }
        }
        return any;
    };
    const auto pool = [&](int a, int b) {
        means[a] = means[b] =
            (weights[a] * means[a] + weights[b] * means[b]) / (weights[a] + weights[b]);
    };
    for (int sweep = 0; sweep < most_sweeps && each_violation(pool);) ++sweep;
    each_violation([&](int low, int high) { means[high] = means[low]; });
    for (int leaf = 0; leaf < Tree::size; ++leaf)
        tree.leaves[leaf] =
            static_cast<std::int8_t>(std::clamp(std::round(means[leaf]), -127., 127.));
}

}  // namespace

Grower::Grower(const Binned& binned, std::span<const int> rows, double ridge)
    : binned_(binned),
      rows_(interleaved(rows)),
      ridge_(static_cast<float>(ridge)),
      leaf_(binned.rows()),
      lighter_(rows_.size() + 1),
      counts_(parents / 2 * features_per_pass * width) {}

void Grower::coarsen(Histogram& histogram, Random& random) const {
    const int last = histogram.candidate.bins - 1;
    const int shift = histogram.shift = last < coarse_bins ? 0 : last < 2 * coarse_bins ? 1 : 2;
    histogram.offset = random.below(1 << shift);
    histogram.bins = ((last + histogram.offset) >> shift) + 1;
    const Index n = binned_.rows();
    histogram.coarse.resize(n);
    const Code* const code = binned_[histogram.candidate.feature];
    std::uint8_t* const coarse = histogram.coarse.data();
    const auto bias = static_cast<std::uint8_t>(histogram.offset - lowest_code);
    for (Index i = 0; i < n; ++i) {
        const auto bin = static_cast<std::uint8_t>(code[i] + bias);
        coarse[i] = shift == 0 ? bin : shift == 1 ? bin >> 1 : bin >> 2;
    }
}

/// Updates a group of histograms for a level of the tree, by histogram subtraction: only the rows
/// on one side of the last cut are counted, and the other side is the parent less those.
void Grower::count(std::span<const GradientPair> gradients, std::span<const int> rows, int level,
                   bool upper, std::span<Histogram> group) {
    const int before = std::max(1, (1 << level) / 2);
    std::fill_n(counts_.begin(), before * features_per_pass * width, 0);
    std::array<const std::uint8_t*, features_per_pass> coarse{};
    for (std::size_t k = 0; k < features_per_pass; ++k)
        coarse[k] = group[k % group.size()].coarse.data();
    GradientPair* const counts = counts_.data();
    const std::uint8_t* const leaf = leaf_.data();
    const Index mask = before - 1;
    for (const Index row : rows) {
        GradientPair* const leaf_counts = counts + (leaf[row] & mask) * (features_per_pass * width);
        const GradientPair added = gradients[row];
        std::array<Index, features_per_pass>
            bin{};  // all read first, as a byte may alias any count
        for (int k = 0; k < features_per_pass; ++k) bin[k] = coarse[k][row];
        for (int k = 0; k < features_per_pass; ++k) (leaf_counts + k * width)[bin[k]] += added;
    }
    for (std::size_t k = 0; k < group.size(); ++k) {
        const int bins = group[k].bins;
        for (int parent = 0; parent < before; ++parent) {
            const GradientPair* const counted = counts + (parent * features_per_pass + k) * width;
            GradientPair* const low = group[k].up_to[parent].data();
            GradientPair* const high = group[k].up_to[before + parent].data();
            GradientPair* const side = upper ? high : low;
            GradientPair* const rest = upper ? low : high;
            GradientPair sum = 0;
            for (int bin = 0; bin < bins; ++bin) {
                sum += counted[bin];
                rest[bin] = low[bin] - sum;
                side[bin] = sum;
            }
        }
    }
}

/// The greatest fall in the penalised sum of squares, and the bin after which a cut gives it. A
/// leaf that the cut would move against the feature's direction gains nothing.
std::pair<float, int> Grower::best_cut(const Histogram& histogram, int leaves) const {
    std::array<float, width> gains{};
    const int cuts = histogram.bins - 1;
    const auto direction = static_cast<float>(histogram.candidate.direction);
    for (int leaf = 0; leaf < leaves; ++leaf) {
        const GradientPair* const up_to = histogram.up_to[leaf].data();
        const auto weight = static_cast<float>(weight_of(up_to[cuts]));
        const auto error = static_cast<float>(error_of(up_to[cuts]));
        if (weight == 0) continue;
        const float unsplit = error * error / (weight + ridge_);
        for (int bin = 0; bin < cuts; ++bin) {
            const auto below = static_cast<float>(weight_of(up_to[bin]));
            const auto low = static_cast<float>(error_of(up_to[bin]));
            const float high = error - low;
            const float low_mean = low / (below + ridge_);
            const float high_mean = high / (weight - below + ridge_);
            const float gain = low * low_mean + high * high_mean - unsplit;
            gains[bin] += direction * (high_mean - low_mean) < 0 ? 0 : gain;
        }
    }
    const float* const best = std::max_element(gains.data(), gains.data() + cuts);
    return {*best, static_cast<int>(best - gains.data())};
}

/// Applies a cut to every row's leaf number, and returns the training rows on one side of it.
std::span<const int> Grower::partition(const Code* codes, Code cut, int level, bool upper) {
    std::uint8_t* const leaf = leaf_.data();
    const auto bit = static_cast<std::uint8_t>(1 << level);
    for (Index i = 0, n = binned_.rows(); i < n; ++i) leaf[i] |= codes[i] > cut ? bit : 0;
    int* next = lighter_.data();
    for (const int row : rows_) {
        *next = row;
        next += static_cast<int>((codes[row] > cut) == upper);
    }
    return {lighter_.data(), next};
}

Tree Grower::grow(std::span<const GradientPair> gradients, std::span<const Candidate> candidates,
                  double scale, Random& random) {
    histograms_.resize(candidates.size());
    for (std::size_t c = 0; c < candidates.size(); ++c) {
        histograms_[c].candidate = candidates[c];
        coarsen(histograms_[c], random);
    }
    std::ranges::fill(leaf_, 0);
    Tree tree;
    std::array<int, Tree::depth> directions{};
    Leaves means{};
    Leaves weights{};
    std::span<const int> rows = rows_;
    bool upper = false;
    for (int level = 0; level < Tree::depth; ++level) {
        const int leaves = 1 << level;
        for (std::size_t first = 0; first < histograms_.size(); first += features_per_pass) {
            const std::size_t size =
                std::min<std::size_t>(features_per_pass, histograms_.size() - first);
            count(gradients, rows, level, upper, std::span(histograms_).subspan(first, size));
        }
        const Histogram* best = nullptr;
        std::pair<float, int> cut;
        for (const Histogram& histogram : histograms_) {
            const auto split = best_cut(histogram, leaves);
            if (best == nullptr || split.first > cut.first) best = &histogram, cut = split;
        }
        tree.features[level] = static_cast<std::uint16_t>(best->candidate.feature);
        tree.cuts[level] =
            static_cast<Code>(((cut.second + 1) << best->shift) - best->offset - 1 + lowest_code);
        directions[level] = best->candidate.direction;

        GradientPair balance = 0;
        for (int leaf = 0; leaf < leaves; ++leaf) {
            const GradientPair low = best->up_to[leaf][cut.second];
            const GradientPair high = best->up_to[leaf][best->bins - 1] - low;
            balance += weight_of(low) - weight_of(high);
            for (const auto& [at, sum] : {std::pair(leaf, low), std::pair(leaves + leaf, high)}) {
                weights[at] = weight_of(sum) + double{ridge_};
                means[at] = scale * error_of(sum) / weights[at];
            }
        }
        upper = balance > 0;
        if (level + 1 < Tree::depth)
            rows = partition(binned_[tree.features[level]], tree.cuts[level], level, upper);
    }
    set_leaves(means, weights, directions, tree);
    return tree;
}

}  // namespace hedonica::trees
