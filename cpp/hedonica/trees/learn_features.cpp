#include "hedonica/trees/learn_features.hpp"

#include "hedonica/geometry/neighbours.hpp"

namespace hedonica::trees {

namespace {

using Kind = Feature::Kind;

/// The numbers of neighbouring sites that summaries cover.
constexpr std::size_t next_door = 6;
constexpr std::size_t street = 12;
constexpr int district = 40;
/// Street means are taken only of categories and of numbers with many distinct values, and only of
/// the first few of those.
constexpr std::size_t least_cuts_summarised = 50;
constexpr std::size_t most_summarised = 12;

/// The mean of some values in each group, or that of all for a group of fewer than `least`.
std::vector<double> group_means(std::span<const int> group, int groups,
                                std::span<const double> values, double least) {
    const double mean =
        std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
    std::vector<double> sums(groups);
    std::vector<double> counts(groups);
    for (std::size_t i = 0; i < group.size(); ++i) {
        sums[group[i]] += values[i];
        ++counts[group[i]];
    }
    std::ranges::transform(sums, counts, sums.begin(), [&](double sum, double count) {
        return count < least ? mean : sum / count;
    });
    return sums;
}

/// The structure term is not leave-one-out, so it leaks the price of a sale in a small category.
bool is_structure_leak_free(const Recipe& recipe, Index sales) {
    constexpr double most_in_small_classes = 0.1;
    for (const Block& block : recipe.blocks) {
        for (const Part& part : block.parts) {
            if (!part.is_factor() || !recipe.is_of_characteristics(block)) continue;
            double few = 0;
            for (const double share : recipe.factors[part.index].shares)
                few += share * static_cast<double>(sales) * slight_leverage < 1 ? share : 0;
            if (few > most_in_small_classes) return false;
        }
    }
    return true;
}

/// Within a site, or where location matters little, the leave-one-out location term varies only
/// with the price that was left out, and so leaks the target.
bool is_location_leak_free(const Sites& sites, const Rows& rows, const Vector& prices) {
    if (rows.site.empty() || 2 * sites.places.size() < rows.site.size()) return false;
    const Eigen::Map<const Vector> level(rows.level.data(), prices.size());
    const Vector location = level - Eigen::Map<const Vector>(rows.structure.data(), prices.size());
    return 2 * (location.array() - location.mean()).abs().sum() > (prices - level).lpNorm<1>();
}

std::vector<Feature> candidate_features(const Sales& sales, const Rows& rows,
                                        const Vector& prices) {
    const Recipe& recipe = sales.recipe;
    std::vector<Feature> list{{Kind::level}};
    if (is_structure_leak_free(recipe, sales.size())) {
        list.push_back({Kind::structure});
        if (is_location_leak_free(sales.sites, rows, prices)) list.push_back({Kind::location});
    }
    for (int v = 0; v < std::ssize(recipe.variables); ++v) {
        if (!recipe.is_time(v)) list.push_back({Kind::number, v});
        if (is_age(recipe.variables[v])) list.push_back({Kind::vintage, v});
    }
    for (int f = 0; f < std::ssize(recipe.factors); ++f) {
        if (f == recipe.site_factor) continue;
        list.push_back({Kind::category,
                        f,
                        {},
                        group_means(rows.frame.codes[f], recipe.factors[f].codes(), rows.level,
                                    1 / slight_leverage)});
    }
    if (recipe.find(Block::Kind::period) >= 0) list.push_back({Kind::day});
    if (recipe.find(Block::Kind::season) >= 0) list.push_back({Kind::day_of_year});
    for (int b = 0; b < Feature::bearings && !rows.site.empty(); ++b)
        list.push_back({Kind::bearing, b});
    return list;
}

/// Summarises the other sites around each site: their distance, their lowest and highest price,
/// their mean level, and their mean of each of `codes`.
Matrix summarise(const Sites& sites, const std::vector<double>& prices,
                 const std::vector<double>& levels, const std::vector<std::vector<double>>& codes,
                 Workers& workers) {
    constexpr Index fixed = 5;
    Matrix summaries(std::ssize(sites.places), fixed + std::ssize(codes));
    workers.ranges(summaries.rows(), 1024, [&](Index begin, Index end) {
        for (Index s = begin; s < end; ++s) {
            const std::vector<int> neighbours =
                nearest_to(sites.places[s], sites.tree, district + 1);
            const auto nearest = [&](std::size_t count) {
                return std::span(neighbours).subspan(1, std::min(count, neighbours.size() - 1));
            };
            const auto mean = [&](const std::vector<double>& values, std::size_t count) {
                double sum = 0;
                for (const int other : nearest(count)) sum += values[other];
                return sum / static_cast<double>(nearest(count).size());
            };
            const auto [low, high] = std::ranges::minmax(take(prices, nearest(next_door)));
            summaries(s, 0) = distance(sites.places[s], sites.places[neighbours[1]]);
            summaries(s, 1) = distance(sites.places[s], sites.places[nearest(street).back()]);
            summaries(s, 2) = low;
            summaries(s, 3) = high;
            summaries(s, 4) = mean(levels, district);
            for (Index c = 0; c < std::ssize(codes); ++c)
                summaries(s, fixed + c) = mean(codes[c], street);
        }
    });
    return summaries;
}

void add_neighbourhoods(const Sites& sites, const Rows& rows, const Vector& prices,
                        Features& features, Workers& workers) {
    const auto by_site = [&](std::span<const double> values) {
        return group_means(rows.site, static_cast<int>(sites.places.size()), values, 1);
    };
    std::vector<std::vector<double>> means;
    std::vector<double> values(rows.site.size());
    std::vector<Code> codes(values.size());
    for (const Feature& feature : features.list) {
        const bool continuous = (feature.kind == Kind::number || feature.kind == Kind::vintage) &&
                                feature.cuts.size() >= least_cuts_summarised;
        if (!(continuous || feature.kind == Kind::category) || means.size() == most_summarised)
            continue;
        features.compute(feature, rows, 0, values);
        if (continuous) {  // by rank, so that one mansion does not dominate its street
            find_codes(feature.cuts, values, codes.data());
            std::ranges::copy(codes, values.begin());
        }
        means.push_back(by_site(values));
    }
    const Matrix summaries =
        summarise(sites, by_site(to_list(prices)), by_site(rows.level), means, workers);
    features.summaries = static_cast<int>(summaries.cols());
    features.by_site.resize(summaries.size());
    for (int c = 0; c < features.summaries; ++c) {
        const std::span<const double> summary(summaries.col(c).data(), sites.places.size());
        features.list.push_back({Kind::neighbourhood, c, choose_cuts(summary)});
        find_codes(features.list.back().cuts, summary, codes.data());
        for (Index s = 0; s < summaries.rows(); ++s)
            features.by_site[s * features.summaries + c] = codes[s];
    }
}

}  // namespace

bool is_age(const Variable& variable) {
    const std::vector<Step>& steps = variable.steps;
    return steps.size() == 3 && steps[0].op == Op::year && steps[2].op == Op::subtract;
}

Features learn_features(const Sales& sales, const Rows& rows, const Vector& prices,
                        Workers& workers) {
    Features features;
    features.list = candidate_features(sales, rows, prices);
    workers.each(std::ssize(features.list), [&](Index f) {
        std::vector<double> values(sales.size());
        features.compute(features.list[f], rows, 0, values);
        features.list[f].cuts = choose_cuts(values);
    });
    if (!rows.site.empty()) add_neighbourhoods(sales.sites, rows, prices, features, workers);
    std::erase_if(features.list, [](const Feature& feature) { return feature.cuts.empty(); });
    return features;
}

}  // namespace hedonica::trees
