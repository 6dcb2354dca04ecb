#include "hedonica/hedonic/tree_stage.hpp"

#include "hedonica/design/design_rows.hpp"
#include "hedonica/trees/learn_features.hpp"

namespace hedonica::hedonic {

namespace {

/// What some of the recipe's blocks add to each sale.
std::vector<double> sum_of_blocks(const Sales& sales, const Predictor& fitted,
                                  FunctionRef<bool(const Block&)> counts) {
    const Recipe& recipe = sales.recipe;
    const std::vector<int> offsets = recipe.offsets();
    std::vector<double> effects = fitted.effects.mean;
    for (std::size_t b = 0; b < recipe.blocks.size(); ++b) {
        if (!counts(recipe.blocks[b]))
            std::fill(effects.begin() + offsets[b], effects.begin() + offsets[b + 1], 0);
    }
    return design_times(recipe, sales.frame, effects);
}

/// Like sales have leave-one-out values that differ only by their own prices, reversed. A tree
/// could read the price from that. So a sale that hardly moves its own value is not left out of it.
void keep_slight_leverage(const Sales& sales, const gmrf::Residuals& residuals, Vector& errors) {
    for (int p = 0; p < sales.parcels.size(); ++p) {
        if (sales.distinct_sales(p) > 1) continue;
        for (const int sale : sales.parcels[p]) {
            const double kept = residuals.within[sale] + residuals.parcel_effect[p];
            if (std::abs(kept / errors[sale] - 1) < trees::slight_leverage) errors[sale] = kept;
        }
    }
}

}  // namespace

void add_resale_discount(Sales& sales) {
    constexpr double days_in_year = 365;
    constexpr Index least_quick = 30;
    const std::vector<int>& days = sales.frame.days;
    if (days.empty()) return;
    std::vector<double> quick_resale(sales.size());
    for (int p = 0; p < sales.parcels.size(); ++p) {
        for (const int sale : sales.parcels[p]) {
            for (const int next : sales.parcels[p]) {
                if (days[next] > days[sale])
                    quick_resale[sale] = std::max(
                        quick_resale[sale], std::exp((days[sale] - days[next]) / days_in_year));
            }
        }
    }
    if (std::ranges::count_if(quick_resale, [](double own) { return own > std::exp(-1); }) <
        least_quick)
        return;
    sales.frame.resold = std::move(quick_resale);
    sales.recipe.blocks.push_back({Block::Kind::resale, "purchase quickly resold"});
}

Vector resale_adjustment(const Sales& sales, const Predictor& fitted,
                         const gmrf::Residuals& residuals) {
    const int block = sales.recipe.find(Block::Kind::resale);
    if (block < 0) return Vector::Zero(sales.size());
    Vector quick_resale = to_vector(sales.frame.resold);
    for (int i = 0; i < sales.size(); ++i) {
        if (const int before = residuals.previous[i]; before >= 0)
            quick_resale[i] -= residuals.previous_share[i] * sales.frame.resold[before];
    }
    return fitted.effects.mean[sales.recipe.offsets()[block]] * quick_resale;
}

trees::Learnt grow_trees(const Sales& sales, const Predictor& fitted,
                         const gmrf::Residuals& residuals, Vector errors, const Vector& weights,
                         std::uint64_t seed, Workers& workers) {
    const Recipe& recipe = sales.recipe;
    keep_slight_leverage(sales, residuals, errors);
    const std::vector<double> structure = sum_of_blocks(
        sales, fitted, [&](const Block& block) { return recipe.is_of_characteristics(block); });
    std::vector<double> level = sum_of_blocks(
        sales, fitted, [&](const Block& block) { return recipe.follows_time(block); });
    for (int i = 0; i < sales.size(); ++i)
        level[i] = sales.response[i] - level[i] - (std::isnan(errors[i]) ? 0 : errors[i]);
    std::vector<int> sold(sales.size(), -1);
    for (int p = 0, count = 0; p < sales.parcels.size(); ++p) {
        if (!has_own_effect(sales, residuals, p)) continue;
        for (const int sale : sales.parcels[p]) sold[sale] = count;
        ++count;
    }
    const auto site =
        std::span(sales.sites.of_point).first(fitted.field.places.empty() ? 0 : sales.size());
    const trees::Rows rows{sales.frame, level, structure, site, sold};
    trees::Learnt learnt = trees::learn(sales, rows, errors, weights, seed, workers);
    if (!learnt.model.empty()) learnt.in_sample = learnt.model.adjustments(rows).head(sales.size());
    return learnt;
}

}  // namespace hedonica::hedonic
