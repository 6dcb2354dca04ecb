#include "hedonica/comparables/model.hpp"

#include "hedonica/base/checks.hpp"

namespace hedonica::comparables {

namespace {

/// Σ θ |a - b| + φ [a ≠ b], in steps.
int unlikeness(const Code* a, const Code* b, const Weights& weights) {
    int sum = 0;
    for (std::size_t block = 0; block < weights.per_bin.size(); block += code_block) {
        const std::int16_t* const per_bin = weights.per_bin.data() + block;
        const std::int16_t* const if_unlike = weights.if_unlike.data() + block;
        for (Index k = 0; k < code_block; ++k) {
            const auto bins = static_cast<std::int16_t>(std::abs(a[block + k] - b[block + k]));
            sum += bins * per_bin[k] + std::min<std::int16_t>(bins, 1) * if_unlike[k];
        }
    }
    return sum;
}

}  // namespace

std::vector<Code> Model::encode(const Frame& frame) const {
    const trees::Binned binned = features.encode({frame, {}, {}, {}, {}}, 0, frame.rows());
    std::vector<Code> by_row(frame.rows() * stride());
    for (Index f = 0; f < std::ssize(features.list); ++f) {
        for (Index i = 0; i < frame.rows(); ++i) by_row[i * stride() + f] = binned[f][i];
    }
    return by_row;
}

Comparison Model::compare(const Subject& subject) const {
    constexpr double highest_log_weight = 8;
    Comparison comparison{
        std::span(near).subspan(subject.site * candidates, candidates), {}, {}, {}};
    ByCandidate squares;
    ByCandidate steps;
    ByCandidate counts;
    for (Index j = 0; j < candidates; ++j) {
        const int sale = std::max(comparison.sales[j], 0);
        const bool is_own = subject.parcel >= 0 && parcels[sale] == subject.parcel;
        counts[j] = comparison.sales[j] < 0 || is_own ? 0 : 1;
        squares[j] = squared_distance(subject.place, places[sale]);
        steps[j] = unlikeness(subject.codes, codes.data() + sale * stride(), weights);
        comparison.gap[j] = net_prices[sale];
    }
    // In units of about the distance to a next-door neighbour, which keeps c near zero.
    comparison.log_distance = ((squares.sqrt() + 10) / 50).log();
    comparison.weight = counts * (weights.constant - weights.decay * comparison.log_distance -
                                  Weights::step * steps)
                                     .min(highest_log_weight)
                                     .exp();
    comparison.gap = (comparison.gap - subject.net_value).min(widest_gap).max(-widest_gap);
    return comparison;
}

bool is_sound(const Model& model, const Recipe& recipe, Index sites) {
    using enum trees::Feature::Kind;
    const Index sales = std::ssize(model.places);
    const Index stride = model.stride();
    const auto is_plain = [](const trees::Feature& feature) { return feature.kind <= day; };
    return model.empty() ||
           (sales > 0 && all_sized(sites * candidates, model.near) &&
            std::ranges::max(model.near) < sales && stride % code_block == 0 &&
            stride <= most_features && stride >= std::ssize(model.features.list) &&
            all_sized(stride, model.weights.if_unlike) && all_sized(sales * stride, model.codes) &&
            all_sized(sales, model.parcels, model.net_prices) &&
            std::ranges::all_of(model.features.list, is_plain) &&
            is_sound(model.features, recipe, sites, 0));
}

}  // namespace hedonica::comparables
