#include "hedonica/comparables/learn.hpp"

#include "hedonica/base/random.hpp"
#include "hedonica/geometry/neighbours.hpp"
#include "hedonica/trees/learn_features.hpp"

namespace hedonica::comparables {

namespace {

using Kind = trees::Feature::Kind;

constexpr std::size_t fewest_sales = 300;
constexpr double least_gain = 0.003;
/// A held-out error is that of one booster, while a value has the mean of five and is surer. So it
/// needs less of the comparables than those errors ask for.
constexpr double shrinkage = 0.6;

/// The characteristics that have no direction, and the date.
trees::Features learn_features(const Sales& sales) {
    const Recipe& recipe = sales.recipe;
    trees::Features features;
    std::vector<trees::Feature>& list = features.list;
    if (recipe.date >= 0) list.push_back({Kind::day});
    for (int v = 0; v < std::ssize(recipe.variables); ++v) {
        const Variable& variable = recipe.variables[v];
        const auto is_directed = [&](const Step& step) {
            return std::ranges::count(recipe.directed, step.column) > 0;
        };
        if (!recipe.is_time(v) && std::ranges::none_of(variable.steps, is_directed))
            list.push_back({trees::is_age(variable) ? Kind::vintage : Kind::number, v});
    }
    for (int f = 0; f < std::ssize(recipe.factors); ++f) {
        if (f == recipe.site_factor) continue;
        const std::vector<int> codes = sequence(recipe.factors[f].codes());
        list.push_back({Kind::category, f, {}, {codes.begin(), codes.end()}});
    }
    std::vector<double> values(sales.size());
    for (trees::Feature& feature : list) {
        features.compute(feature, {sales.frame, {}, {}, {}, {}}, 0, values);
        feature.cuts = trees::choose_cuts(values);
    }
    std::erase_if(list, [](const trees::Feature& feature) { return feature.cuts.empty(); });
    list.resize(std::min<std::size_t>(list.size(), most_features));
    return features;
}

/// For each site, the sales of the nearest sites. Of a site with too many, they are evenly spread.
std::vector<int> nearest_sales(const Sites& sites, Workers& workers) {
    const int count = static_cast<int>(sites.places.size());
    const Groups at_site = Groups::by_key(sites.of_point, count);
    std::vector<int> near(count * candidates, -1);
    workers.ranges(count, 1024, [&](Index begin, Index end) {
        for (Index s = begin; s < end; ++s) {
            Index taken = 0;
            for (const int site : nearest_to(sites.places[s], sites.tree, candidates)) {
                const Index there = std::ssize(at_site[site]);
                const Index wanted = std::min(there, candidates - taken);
                for (Index k = 0; k < wanted; ++k)
                    near[s * candidates + taken++] = at_site[site][k * there / wanted];
            }
        }
    });
    return near;
}

/// The sales as subjects of one another.
class Training {
public:
    Training(const Sales& sales, const Model& model, const Vector& errors)
        : sales_(sales), model_(model), errors_(errors), parcel_(sales.size()) {
        for (int p = 0; p < sales.parcels.size(); ++p) {
            for (const int sale : sales.parcels[p]) parcel_[sale] = p;
        }
    }

    [[nodiscard]] const Code* codes(int sale) const {
        return model_.codes.data() + sale * model_.stride();
    }

    /// Without the sale's own parcel, and without any copy of the sale.
    [[nodiscard]] Comparison compare(int sale) const {
        Comparison comparison =
            model_.compare({codes(sale), model_.places[sale], sales_.sites.of_point[sale], -1,
                            model_.net_prices[sale] - errors_[sale]});
        for (Index j = 0; j < candidates; ++j) {
            const int other = std::max(comparison.sales[j], 0);
            if (parcel_[other] == parcel_[sale] || sales_.original[other] == sales_.original[sale])
                comparison.weight[j] = 0;
        }
        return comparison;
    }

    /// Adds the gradient of a sale's loss in c, a, θ and φ, with Huber's threshold at `bound`.
    void add_gradient(int sale, double bound, std::vector<float>& gradient) const {
        const Comparison comparison = compare(sale);
        const double pull = comparison.pull();
        const ByCandidate by_log_weight = std::clamp(pull - errors_[sale], -bound, bound) /
                                          (bound * bound * (1 + comparison.weight.sum())) *
                                          comparison.weight * (comparison.gap - pull);
        gradient[0] += static_cast<float>(by_log_weight.sum());
        gradient[1] -= static_cast<float>((by_log_weight * comparison.log_distance).sum());
        const Index stride = model_.stride();
        const Code* const subject = codes(sale);
        for (Index j = 0; j < candidates; ++j) {
            if (comparison.weight[j] == 0) continue;
            const Code* const other = codes(comparison.sales[j]);
            const auto slope = static_cast<float>(by_log_weight[j]);
            for (Index k = 0; k < stride; ++k) {
                const auto bins = static_cast<float>(std::abs(subject[k] - other[k]));
                gradient[2 + k] -= slope * bins;
                gradient[2 + stride + k] -= slope * std::min(bins, 1.0F);
            }
        }
    }

private:
    const Sales& sales_;
    const Model& model_;
    const Vector& errors_;
    std::vector<int> parcel_;
};

/// For c, a, θ and φ, the change that has a like effect. It is zero for a θ that would mean
/// nothing, as the levels of a category have no order.
std::vector<double> parameter_scales(const Model& model) {
    const Index stride = model.stride();
    const Index sales = std::ssize(model.places);
    std::vector<double> scales(2 + 2 * stride);
    scales[0] = scales[1] = 1;
    for (Index k = 0; k < std::ssize(model.features.list); ++k) {
        scales[2 + stride + k] = 1;
        const trees::Feature& feature = model.features.list[k];
        if (feature.kind == Kind::category || feature.cuts.size() < 2) continue;
        Eigen::ArrayXd codes(sales);
        for (Index i = 0; i < sales; ++i) codes[i] = model.codes[i * stride + k];
        scales[2 + k] = 1 / std::max(std::sqrt((codes - codes.mean()).square().mean()), 0.5);
    }
    return scales;
}

/// By Adam (Kingma and Ba, 2015) on batches of sales, with a, θ and φ kept at zero or above.
void learn_weights(const Training& training, std::vector<int> known, double bound,
                   std::uint64_t seed, Model& model, Workers& workers) {
    constexpr int steps = 400;
    constexpr Index pieces = 4;
    constexpr Index piece = 96;
    const std::vector<double> scales = parameter_scales(model);
    const Index count = std::ssize(scales);
    const Index stride = model.stride();
    std::vector<double> at(count, 0.2);
    std::vector<double> mean(count);
    std::vector<double> square(count);
    const auto set_weights = [&] {
        const auto in_steps = [&](Index p) {
            return static_cast<std::int16_t>(std::min(at[p] * scales[p] / Weights::step, 32'767.0));
        };
        model.weights.constant = at[0];
        model.weights.decay = at[1];
        for (Index k = 0; k < stride; ++k) {
            model.weights.per_bin[k] = in_steps(2 + k);
            model.weights.if_unlike[k] = in_steps(2 + stride + k);
        }
    };
    Random(seed).shuffle(known);
    set_weights();
    for (int step = 1; step <= steps; ++step) {
        std::vector gradients(pieces, std::vector<float>(count));
        workers.each(pieces, [&](Index part) {
            const Index first = (step * pieces + part) * piece;
            for (Index i = first; i < first + piece; ++i)
                training.add_gradient(known[i % known.size()], bound, gradients[part]);
        });
        const double rate = 0.12 * (steps + 1 - step) / steps;
        for (Index p = 0; p < count; ++p) {
            double gradient = 0;
            for (const std::vector<float>& part : gradients) gradient += part[p] * scales[p];
            mean[p] += 0.1 * (gradient - mean[p]);
            square[p] += 0.02 * (gradient * gradient - square[p]);
            at[p] -= rate * mean[p] / (1 - std::pow(0.9, step)) /
                     (std::sqrt(square[p] / (1 - std::pow(0.98, step))) + 1e-9);
            if (p > 0) at[p] = std::max(at[p], 0.0);
        }
        set_weights();
    }
}

/// A twin's sale makes a value surer. This fits `log_sd` by the likelihood of Laplace errors.
std::array<double, 2> learn_log_sd(const Eigen::ArrayXd& before, const Eigen::ArrayXd& after,
                                   const Eigen::ArrayXd& shares) {
    std::array<double, 2> best{};
    double least_cost = infinity;
    for (int tenths = -15; tenths <= 0; ++tenths) {
        const double slope = tenths / 10.0;
        const double constant = std::log((after * (-slope * shares).exp()).mean() / before.mean());
        const double cost = constant + slope * shares.mean();
        if (cost < least_cost) least_cost = cost, best = {constant, slope};
    }
    return best;
}

}  // namespace

Learnt learn(const Sales& sales, const Vector& net_prices, const Vector& errors, const Vector& sds,
             std::uint64_t seed, Workers& workers) {
    const std::vector<int> known =
        where(sales.size(), [&](int i) { return !std::isnan(errors[i]); });
    if (known.size() < fewest_sales) return {};
    workers.begin_stage("Weighing comparable sales");
    Learnt learnt{{}, Vector::Zero(sales.size())};
    Model& model = learnt.model;
    model.features = learn_features(sales);
    const Index stride = (std::ssize(model.features.list) / code_block + 1) * code_block;
    model.weights.per_bin.resize(std::min(stride, most_features));
    model.weights.if_unlike = model.weights.per_bin;
    const Eigen::ArrayXd before = errors(known);
    const double error_sd = 1.25 * before.abs().mean();
    model.widest_gap = 6 * error_sd;
    model.near = nearest_sales(sales.sites, workers);
    model.places = take(sales.sites.places, sales.sites.of_point);
    model.net_prices.assign(net_prices.begin(), net_prices.end());
    model.codes = model.encode(sales.frame);
    model.parcels.assign(sales.size(), -1);
    for (int p = 0, named = 0; p < sales.parcels.size(); ++p) {
        if (sales.ids[p].empty()) continue;
        for (const int sale : sales.parcels[p]) model.parcels[sale] = named;
        ++named;
    }

    const Training training(sales, model, errors);
    learn_weights(training, known, 2 * error_sd, seed, model, workers);
    model.weights.constant += std::log(shrinkage);
    Vector shares = Vector::Zero(sales.size());
    workers.ranges(std::ssize(known), 4096, [&](Index begin, Index end) {
        for (const int sale : std::span(known).subspan(begin, end - begin)) {
            const Comparison comparison = training.compare(sale);
            learnt.pulls[sale] = comparison.pull();
            shares[sale] = comparison.share();
        }
    });

    // The weights were fitted to these errors, and each takes about 1 / n off their RMSE by chance.
    // With few sales it is more, as a handful of close pairs then carry all the weight.
    constexpr double few_sales = 2000;
    const Eigen::ArrayXd after = before - learnt.pulls(known).array();
    const auto count = static_cast<double>(known.size());
    const double parameters = 2 + 2 * static_cast<double>(model.features.list.size());
    const double gain = 1 - std::sqrt(after.square().sum() / before.square().sum()) -
                        parameters / count * (1 + few_sales / count);
    if (!(gain >= least_gain)) return {};
    const Eigen::ArrayXd known_sds = sds(known);
    model.log_sd = learn_log_sd(before.abs() / known_sds, after.abs() / known_sds, shares(known));
    learnt.sd_factors = (model.log_sd[0] + model.log_sd[1] * shares.array()).exp();
    learnt.mean_share = shares(known).mean();
    return learnt;
}

}  // namespace hedonica::comparables
