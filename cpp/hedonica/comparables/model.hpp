#pragma once

#include "hedonica/trees/features.hpp"

/// The sales comparison approach with learned weights. Each nearby sale j of another parcel is
/// adjusted to the subject by the formula's terms and the price trend, and pulls the subject's
/// value b toward that adjusted price:
///
///     value = b + Σ w_j (adjusted_j - b) / (1 + Σ w_j),
///     log w_j = c - a log(metres_j + 10) - Σ_k θ_k |q_k - q_jk| - Σ_k φ_k [q_k ≠ q_jk],
///
/// where q are the bins of the characteristics and the date. No weight depends on a price, nor on a
/// column with a direction, so the value keeps the monotone constraints that b has.
namespace hedonica::comparables {

using trees::Code;

/// The number of sales that may pull on a value.
inline constexpr Index candidates = 32;
using ByCandidate = Eigen::Array<double, candidates, 1>;

/// A row's codes are padded with zeros to a multiple of this, for vector instructions.
inline constexpr Index code_block = 16;
inline constexpr Index most_features = 64;

struct Weights {
    /// θ and φ are whole multiples of this, so that their sums are exact on any machine.
    static constexpr double step = 1.0 / 4096;

    double constant = 0;  ///< c
    double decay = 0;     ///< a
    std::vector<std::int16_t> per_bin;
    std::vector<std::int16_t> if_unlike;
};

/// A parcel to value.
struct Subject {
    const Code* codes;
    Point place;
    int site;          ///< the nearest
    int parcel;        ///< among those that sold, or -1
    double net_value;  ///< b, less the characteristics and the trend
};

/// The candidates for one subject. Those that are absent or its own have no weight.
struct Comparison {
    std::span<const int> sales;
    ByCandidate log_distance;
    ByCandidate weight;
    ByCandidate gap;  ///< adjusted_j - b

    /// The comparables' share of the value.
    [[nodiscard]] double share() const { return weight.sum() / (1 + weight.sum()); }
    [[nodiscard]] double pull() const { return (weight * gap).sum() / (1 + weight.sum()); }
};

struct Model {
    trees::Features features;
    Weights weights;
    double widest_gap = 0;  ///< so that one wrong price does bounded harm
    /// The log of the factor on a value's sd is the first plus the second times the share.
    std::array<double, 2> log_sd{};

    /// By site, `candidates` sales, of which the last may be -1.
    std::vector<int> near;
    /// By sale.
    std::vector<Point> places;
    std::vector<int> parcels;
    std::vector<float> net_prices;  ///< less the characteristics and the trend
    std::vector<Code> codes;

    [[nodiscard]] bool empty() const { return near.empty(); }
    [[nodiscard]] Index stride() const { return std::ssize(weights.per_bin); }

    /// The codes of some rows, side by side.
    [[nodiscard]] std::vector<Code> encode(const Frame& frame) const;
    [[nodiscard]] Comparison compare(const Subject& subject) const;
};

bool is_sound(const Model& model, const Recipe& recipe, Index sites);

}  // namespace hedonica::comparables
