#include "hedonica/trees/learn.hpp"

#include "hedonica/base/statistics.hpp"
#include "hedonica/trees/learn_features.hpp"

namespace hedonica::trees {

namespace {

constexpr std::size_t least_sales = 100;
/// For each ensemble: the share of the level that is its offset, its learning rate and its most
/// rounds. With an offset of half the level, trees that are monotone in the level can still undo an
/// effect of the spatial model.
constexpr std::array<double, 2> offset_shares{0.5, 0};
constexpr std::array<double, 2> rates{0.12, 0.25};
constexpr std::array<int, 2> most_rounds{750, 500};
/// The level is clamped at this quantile from each end, which is about half of a feature's last
/// bin.
constexpr double edge_share = 0.002;

std::vector<Candidate> candidates_of(const Recipe& recipe, const Features& features,
                                     bool sees_spatial_model) {
    using enum Feature::Kind;
    const bool directed = !recipe.directed.empty();
    std::vector<Candidate> candidates;
    for (int f = 0; f < std::ssize(features.list); ++f) {
        const Feature& feature = features.list[f];
        const bool is_prediction = feature.kind == level || feature.kind == structure;
        if (!sees_spatial_model && (is_prediction || feature.kind == location)) continue;
        int direction = directed && is_prediction ? 1 : 0;
        if (feature.kind == number) direction = recipe.direction_of(feature.index);
        if (feature.kind == vintage) direction = -recipe.direction_of(feature.index);
        candidates.push_back({f, static_cast<int>(feature.cuts.size()) + 1, direction});
    }
    return candidates;
}

/// Assigns folds at random, keeping the copies of a sale in the same one.
std::vector<int> folds_of(const Sales& sales, const std::vector<int>& known, std::uint64_t seed) {
    std::vector<int> fold(sales.size(), -1);
    std::vector<int> order = known;
    Random(seed).shuffle(order);
    for (std::size_t i = 0; i < order.size(); ++i) fold[order[i]] = static_cast<int>(i % folds);
    for (const int sale : known) fold[sale] = fold[sales.original[sale]];
    return fold;
}

/// Stacks two corrections by weighted least squares, with shares that are not negative and sum to
/// at most one. Both are zero unless the gain exceeds an AIC-like penalty.
std::array<double, 2> blend(const Vector& errors, const Vector& first, const Vector& second,
                            const Vector& weights) {
    constexpr int steps = 100;
    constexpr double penalty = 2;
    const auto dot = [&](const Vector& a, const Vector& b) {
        return a.cwiseProduct(weights).dot(b);
    };
    const std::array<double, 5> sums{dot(first, errors), dot(second, errors), dot(first, first),
                                     dot(first, second), dot(second, second)};
    double best_gain = penalty * dot(errors, errors) / static_cast<double>(errors.size());
    std::array<double, 2> best{};
    for (int i = 0; i <= steps; ++i) {
        for (int j = 0; i + j <= steps; ++j) {
            const double a = static_cast<double>(i) / steps;
            const double b = static_cast<double>(j) / steps;
            const double gain =
                a * (2 * sums[0] - a * sums[2] - 2 * b * sums[3]) + b * (2 * sums[1] - b * sums[4]);
            if (gain > best_gain) best_gain = gain, best = {a, b};
        }
    }
    return best;
}

void compare_errors(const Sales& sales, const Rows& rows, const Vector& errors, Learnt& learnt) {
    // Each ratio is shrunk toward one by this many pseudo-observations.
    constexpr double prior_sales = 20;
    std::vector<int> resold(sales.size());
    std::array<double, 2> before{};
    std::array<double, 2> after{};
    double count = 0;
    for (int p = 0; p < sales.parcels.size(); ++p) {
        for (const int i : sales.parcels[p]) {
            resold[i] = rows.sold[i] >= 0 && sales.distinct_sales(p) > 1 ? 1 : 0;
            if (std::isnan(errors[i])) continue;
            before[resold[i]] += std::abs(errors[i]);
            after[resold[i]] += std::abs(errors[i] - learnt.held_out[i]);
            ++count;
        }
    }
    const double prior = prior_sales * (before[0] + before[1]) / count;
    Model& model = learnt.model;
    model.unsold_ratio = (after[0] + prior) / (before[0] + prior);
    model.sold_ratio = (after[1] + prior) / (before[1] + prior);
    learnt.error_ratios.resize(sales.size());
    for (int i = 0; i < sales.size(); ++i)
        learnt.error_ratios[i] = resold[i] == 1 ? model.sold_ratio : model.unsold_ratio;
}

}  // namespace

Learnt learn(const Sales& sales, const Rows& rows, const Vector& errors, const Vector& weights,
             std::uint64_t seed, Workers& workers) {
    const std::vector<int> known =
        where(sales.size(), [&](int i) { return !std::isnan(errors[i]); });
    if (known.size() < least_sales) return {};
    const Vector known_errors = errors(known);
    // From the mean absolute error, which is less sensitive to a few outliers.
    const double error_sd = 1.35 * known_errors.cwiseAbs().mean();
    const std::vector<double> levels(rows.level.begin(), rows.level.end());
    const Vector level = to_vector(levels);
    const Vector prices = level + errors.array().isNaN().select(0, errors).matrix();
    if (!(error_sd > 1e-9 * prices.cwiseAbs().mean())) return {};

    workers.begin_stage("Describing neighbourhoods");
    Learnt learnt{{learn_features(sales, rows, prices, workers), {}}, Vector::Zero(sales.size())};
    Model& model = learnt.model;
    model.low = quantile(levels, edge_share);
    model.high = quantile(levels, 1 - edge_share);
    const Vector clamped_level = level.cwiseMax(model.low).cwiseMin(model.high);
    std::array<Task, 2> tasks;
    std::array<double, 2> centres{};
    for (std::size_t t = 0; t < tasks.size(); ++t) {
        const Vector target = prices - level + (1 - offset_shares[t]) * clamped_level;
        centres[t] = target.mean();
        tasks[t] = {target.array() - centres[t],
                    candidates_of(sales.recipe, model.features, t == 0), rates[t], most_rounds[t]};
        if (tasks[t].candidates.empty()) return {};
    }
    const Binned binned = model.features.encode(rows, 0, sales.size());
    std::vector<Boosted> boosted =
        boost({binned, folds_of(sales, known, seed), weights, error_sd}, tasks, seed, workers);

    std::array<Vector, 2> corrections;
    for (std::size_t t = 0; t < tasks.size(); ++t)
        corrections[t] = prices - level - tasks[t].target + boosted[t].held_out;
    const Vector bounded = known_errors.cwiseMax(-6 * error_sd).cwiseMin(6 * error_sd);
    learnt.shares = blend(bounded, corrections[0](known), corrections[1](known), weights(known));
    for (std::size_t t = 0; t < tasks.size(); ++t) {
        const double share = learnt.shares[t];
        if (share == 0) continue;
        model.ensembles.push_back(std::move(boosted[t].ensemble));
        model.ensembles.back().step *= share;
        model.constant += share * centres[t];
        model.replaced += share * (1 - offset_shares[t]);
        learnt.held_out += share * corrections[t];
    }
    if (model.empty()) return {};
    std::vector<int> sample = known;
    Random(seed).shuffle(sample);
    sample.resize(std::min<std::size_t>(sample.size(), background_rows));
    for (Index f = 0; f < std::ssize(model.features.list); ++f) {
        for (const int sale : sample) model.background.push_back(binned[f][sale]);
    }
    compare_errors(sales, rows, errors, learnt);
    return learnt;
}

}  // namespace hedonica::trees
