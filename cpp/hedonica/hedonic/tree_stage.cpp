#include "hedonica/hedonic/tree_stage.hpp"

#include "hedonica/comparables/learn.hpp"
#include "hedonica/design/design_rows.hpp"
#include "hedonica/trees/learn.hpp"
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

/// Among similar sales, leave-one-out predictions leak the target: the dearer a sale, the lower its
/// prediction. So a sale with little leverage on its own value keeps its in-sample error.
void avoid_target_leakage(const Sales& sales, const gmrf::Residuals& residuals, Vector& errors) {
    for (int p = 0; p < sales.parcels.size(); ++p) {
        if (sales.distinct_sales(p) > 1) continue;
        for (const int sale : sales.parcels[p]) {
            const double kept = residuals.in_sample[sale] + residuals.parcel_effect[p];
            if (std::abs(kept / errors[sale] - 1) < trees::slight_leverage) errors[sale] = kept;
        }
    }
}

/// Grows trees on the spatial model's leave-one-out values, whose errors are given.
trees::Learnt grow_trees(const Sales& sales, const Predictor& fitted,
                         const gmrf::Residuals& residuals, Vector errors, const Vector& weights,
                         std::uint64_t seed, Workers& workers) {
    const Recipe& recipe = sales.recipe;
    avoid_target_leakage(sales, residuals, errors);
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

/// Of the errors that are not NaN.
double root_mean_square(const Vector& errors) {
    double sum = 0;
    double count = 0;
    for (const double error : errors) {
        if (std::isnan(error)) continue;
        sum += error * error;
        ++count;
    }
    return std::sqrt(sum / count);
}

/// Takes corrections off the errors, and scales the part of their sds that is not fixed.
void correct(HeldOut& held_out, const Vector& corrections, const Vector& sd_factors) {
    held_out.error -= corrections;
    const Eigen::ArrayXd variance_ratio =
        held_out.fixed_share.array() +
        (1 - held_out.fixed_share.array()) * sd_factors.array().square();
    held_out.sd.array() *= variance_ratio.sqrt();
    held_out.fixed_share.array() /= variance_ratio;
}

void add_comparables(const Sales& sales, Estimate& estimate, Workers& workers) {
    const Recipe& recipe = sales.recipe;
    const Vector adjustable =
        to_vector(sum_of_blocks(sales, estimate.predictor, [&](const Block& block) {
            return recipe.is_of_characteristics(block) || recipe.follows_time(block);
        }));
    HeldOut& held_out = estimate.held_out;
    comparables::Learnt learnt =
        comparables::learn(sales, sales.response - adjustable, held_out.error, held_out.sd,
                           estimate.model.options.seed, workers);
    if (learnt.model.empty()) return;
    estimate.predictor.comparables = std::move(learnt.model);
    if (estimate.trees) estimate.trees->comparables_share = learnt.mean_share;
    correct(held_out, learnt.pulls, learnt.sd_factors);
}

}  // namespace

void add_trees(const Sales& sales, Estimate& estimate, Workers& workers) {
    Predictor& predictor = estimate.predictor;
    HeldOut& held_out = estimate.held_out;
    Vector weights = estimate.given_weights;
    if (estimate.student) weights.array() *= estimate.trust.array();
    trees::Learnt learnt = grow_trees(sales, predictor, estimate.residuals, held_out.error, weights,
                                      estimate.model.options.seed, workers);
    if (learnt.model.empty()) {
        estimate.model.notes.emplace_back(
            "Trees do not make the held-out errors smaller, so the model has none.");
        return;
    }
    predictor.trees = std::move(learnt.model);
    estimate.trees = {root_mean_square(held_out.error), learnt.shares};

    // What the trees remember of a parcel's own sales, which a value as unsold must take off.
    const Vector remembered = learnt.in_sample - learnt.held_out;
    for (int p = 0; p < sales.parcels.size(); ++p) {
        const std::span<const int> of_parcel = sales.parcels[p];
        if (!sales.ids[p].empty())
            predictor.own_sales.from_trees.push_back(
                remembered.segment(of_parcel[0], std::ssize(of_parcel)).mean());
    }
    correct(held_out, learnt.held_out, learnt.error_ratios);
    if (!predictor.field.places.empty()) add_comparables(sales, estimate, workers);
}

}  // namespace hedonica::hedonic
