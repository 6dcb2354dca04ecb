#include "hedonica/hedonic/scoring/tree_contributions.hpp"

#include "hedonica/base/random.hpp"

namespace hedonica::hedonic {

namespace {

using trees::Feature;

/// The first players.
constexpr std::array summed_features{Feature::Kind::level, Feature::Kind::structure,
                                     Feature::Kind::location};

std::span<const double> column_span(const Matrix& matrix, Index column) {
    return {matrix.col(column).data(), static_cast<std::size_t>(matrix.rows())};
}

Owners owners_of_feature(const Feature& feature, const ContributionColumns& columns) {
    using enum Feature::Kind;
    switch (feature.kind) {
        case number:
        case vintage: return columns.owners_of({Part::Kind::number, feature.index});
        case category: return columns.owners_of({Part::Kind::factor, feature.index});
        case day:
        case day_of_year: return {columns.time()};
        case bearing:
        case neighbourhood: return {columns.location()};
        default: return {columns.sales()};
    }
}

/// Stands in for a feature's codes in the sales, which releases up to 0.2.0 did not keep. A
/// category has its shares, a number with few values its typical one, and a parcel no last sale.
/// Any other feature's bins held about equally many sales.
void imitate_codes(const Feature& feature, const Recipe& recipe, const Effects& effects,
                   std::span<trees::Code> codes) {
    constexpr std::size_t few_cuts = 32;
    std::vector<double> values(codes.size(), not_a_number);
    const auto rank = [&](std::size_t i) {
        return (static_cast<double>(i) + 0.5) / static_cast<double>(codes.size());
    };
    if (feature.kind == Feature::Kind::category) {
        const std::vector<double>& shares = recipe.factors[feature.index].shares;
        double passed = 0;
        for (std::size_t i = 0, level = 0; i < codes.size(); ++i) {
            while (level < shares.size() && passed + shares[level] < rank(i))
                passed += shares[level++];
            values[i] = feature.by_code[level];
        }
    } else if (feature.kind == Feature::Kind::number && feature.cuts.size() < few_cuts) {
        std::ranges::fill(values, typical_value(recipe, effects, feature.index));
    } else if (feature.kind < Feature::Kind::recency) {
        const auto bins = static_cast<double>(feature.cuts.size() + 1);
        for (std::size_t i = 0; i < codes.size(); ++i)
            codes[i] =
                static_cast<trees::Code>(trees::lowest_code + static_cast<int>(rank(i) * bins));
        return;
    }
    trees::find_codes(feature.cuts, values, codes.data());
}

trees::Binned background_of(const Recipe& recipe, const Predictor& predictor) {
    const trees::Model& model = predictor.trees;
    const Index features = std::ssize(model.features.list);
    const Index kept = std::ssize(model.background) / features;
    trees::Binned background(kept > 0 ? kept : trees::background_rows, features);
    Random random(0);
    for (Index f = 0; f < features; ++f) {
        if (kept > 0) {
            std::copy_n(&model.background[f * kept], kept, background[f]);
            continue;
        }
        std::vector<trees::Code> codes(background.rows());
        imitate_codes(model.features.list[f], recipe, predictor.effects, codes);
        random.shuffle(codes);
        std::ranges::copy(codes, background[f]);
    }
    return background;
}

/// Of the least-squares line through some rows' Shapley values, against the cuts above their codes.
double slope_against(const Feature& feature, const trees::Code* codes,
                     std::span<const double> values) {
    if (feature.cuts.empty()) return 0;
    std::vector<double> at(values.size());
    for (std::size_t i = 0; i < at.size(); ++i)
        at[i] = feature.cuts[std::min<std::size_t>(codes[i] - trees::lowest_code,
                                                   feature.cuts.size() - 1)];
    const double mean = std::accumulate(at.begin(), at.end(), 0.0) / static_cast<double>(at.size());
    for (double& x : at) x -= mean;
    const double slope = std::inner_product(at.begin(), at.end(), values.begin(), 0.0) /
                         std::inner_product(at.begin(), at.end(), at.begin(), 0.0);
    return feature.cuts.size() > 1 && std::isfinite(slope) ? slope : 0;
}

/// Shares amounts among the contributions to a sum, as the class describes.
void share_by_sum(std::span<const double> amounts, double slope, const Matrix& summed, Index begin,
                  Matrix& parts) {
    std::vector<double> rest(amounts.begin(), amounts.end());
    std::vector<double> size(amounts.size());
    const Index count = std::ssize(amounts);
    for (Index c = 1; c < summed.cols(); ++c) {
        for (Index i = 0; i < count; ++i) {
            rest[i] -= slope * summed(begin + i, c);
            size[i] += std::abs(summed(begin + i, c));
        }
    }
    for (Index i = 0; i < count; ++i) {
        if (size[i] == 0) parts(begin + i, ContributionColumns::base) += rest[i];
        rest[i] = size[i] == 0 ? 0 : rest[i] / size[i];
    }
    for (Index c = 1; c < summed.cols(); ++c) {
        for (Index i = 0, row = begin; i < count; ++i, ++row)
            parts(row, c) += slope * summed(row, c) + rest[i] * std::abs(summed(row, c));
    }
}

}  // namespace

TreeContributions::TreeContributions(const Recipe& recipe, const Predictor& predictor,
                                     const ContributionColumns& columns)
    : model_(predictor.trees), columns_(columns), owners_(summed_features.size()) {
    const std::vector<Feature>& features = model_.features.list;
    std::vector<int> player_of;
    for (const Feature& feature : features) {
        auto player = std::ranges::find(summed_features, feature.kind) - summed_features.begin();
        if (player == std::ssize(summed_features)) {
            const Owners owners = owners_of_feature(feature, columns);
            player = std::ranges::find(owners_, owners) - owners_.begin();
            if (player == std::ssize(owners_)) owners_.push_back(owners);
        }
        player_of.push_back(static_cast<int>(player));
    }
    const trees::Binned background = background_of(recipe, predictor);
    shapley_ = std::make_unique<trees::Shapley>(model_.ensembles, player_of,
                                                static_cast<int>(owners_.size()), background);
    const Matrix values = shapley_->values(background);
    for (Index f = 0; f < std::ssize(features); ++f) {
        if (const int p = player_of[f]; p < std::ssize(slopes_))
            slopes_[p] = slope_against(features[f], background[f], column_span(values, p));
    }
    slopes_[0] -= model_.replaced;
}

void TreeContributions::add(const trees::Rows& rows, const Matrix& structure,
                            const Matrix& location, Matrix& parts) const {
    constexpr Index rows_encoded = 1536;
    constexpr int base = ContributionColumns::base;
    const Matrix level = structure + location;
    const std::array summed{&level, &structure, &location};
    for (Index begin = 0; begin < parts.rows(); begin += rows_encoded) {
        const Index count = std::min(rows_encoded, parts.rows() - begin);
        Matrix values = shapley_->values(model_.features.encode(rows, begin, count));
        std::vector<std::pair<Index, Vector>> unplaced;
        for (Index i = 0, row = begin; i < count; ++i, ++row) {
            const double clamped = std::min(std::max(rows.level[row], model_.low), model_.high);
            values(i, 0) -= model_.replaced * (clamped - level(row, base));
            const double mean =
                shapley_->base() + model_.constant - model_.replaced * level(row, base);
            parts(row, base) += mean;
            if (rows.site.empty() || rows.site[row] >= 0) continue;
            // The trees add nothing to a row that has no place.
            parts(row, columns_.location()) -= mean;
            unplaced.emplace_back(row, parts.row(row).transpose());
        }
        for (Index p = 0; p < values.cols(); ++p) {
            if (p < std::ssize(summed)) {
                share_by_sum(column_span(values, p), slopes_[p], *summed[p], begin, parts);
            } else {
                share_out(column_span(values, p), owners_[p], begin, parts);
            }
        }
        for (const auto& [row, without_trees] : unplaced)
            parts.row(row) = without_trees.transpose();
    }
}

}  // namespace hedonica::hedonic
