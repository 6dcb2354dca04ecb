#include "hedonica/screening/shared_sites.hpp"

#include "hedonica/base/checks.hpp"
#include "hedonica/base/error.hpp"
#include "hedonica/geometry/neighbours.hpp"
#include "hedonica/table/cells.hpp"

namespace hedonica::screening {

namespace {

constexpr int fewest_parcels = 3;

/// Statistics of one site, over the first sale of each of its parcels.
struct SiteSums {
    std::vector<int> sales;
    double mean = 0;               ///< of the pilot's residuals before location
    double variance = 0;           ///< about that mean
    double expected_variance = 0;  ///< according to the pilot

    [[nodiscard]] double count() const { return static_cast<double>(sales.size()); }
    [[nodiscard]] bool is_shared() const { return std::ssize(sales) >= fewest_parcels; }
};

std::vector<SiteSums> sum_sites(const Sales& sales) {
    std::vector<SiteSums> sites(sales.sites.places.size());
    const auto& days = sales.frame.days;
    const auto in_time = [&](int i) {
        return std::pair(days.empty() ? 0 : days[i], sales.prices[i]);
    };
    for (int p = 0; p < sales.parcels.size(); ++p) {
        const int first = std::ranges::min(sales.parcels[p], {}, in_time);
        sites[sales.sites.of_point[first]].sales.push_back(first);
    }
    for (SiteSums& site : sites) {
        for (const int sale : site.sales) {
            site.mean += sales.before_location[sale] / site.count();
            site.expected_variance += std::pow(sales.pilot_sd[sale], 2) / site.count();
        }
        for (const int sale : site.sales)
            site.variance += std::pow(sales.before_location[sale] - site.mean, 2) /
                             std::max(site.count() - 1, 1.0);
    }
    return sites;
}

/// Whether a site is a geocoder's fallback point. Its variance must exceed the expected one by 50%,
/// and by four standard errors, allowing for heavy tails.
bool is_fallback(const SiteSums& site) {
    return site.count() >= 8 &&
           site.variance >
               site.expected_variance * std::max(1.5, 1 + 8 / std::sqrt(site.count() - 1));
}

/// Whether shared sites differ from their neighbours by more than is explained by the noise in
/// their means and by the corresponding differences at single-parcel sites.
bool differ_from_neighbours(const Sales& sales, const std::vector<SiteSums>& sites,
                            const std::vector<int>& shared, Workers& workers) {
    const Groups neighbours = nearest_others(sales.sites.places, sales.sites.tree, 8, workers);
    const auto squared_gap = [&](int s) {
        double sum = 0;
        for (const int other : neighbours[s]) sum += sites[other].mean;
        return std::pow(sites[s].mean - sum / static_cast<double>(neighbours[s].size()), 2);
    };
    const std::vector<int> singles =
        where(std::ssize(sites), [&](int s) { return sites[s].count() == 1; });
    if (singles.size() < 30) return false;  // the field itself is then fitted to shared sites
    double single = 0;
    for (const int s : singles) single += squared_gap(s) / static_cast<double>(singles.size());
    double within = 0;
    for (const int s : shared) within += sites[s].variance / static_cast<double>(shared.size());
    // The floor is the variance that the neighbours' noise alone contributes.
    const double local = std::max(single - within, single / 9);
    double excess = 0;
    double spread = 0;
    for (const int s : shared) {
        const double expected = local + within / sites[s].count();
        excess += squared_gap(s) - expected;
        spread += 3 * expected * expected;
    }
    // With thousands of sites, the pilot's misspecification alone would be significant, so the
    // excess must also be large.
    return excess > 4 * std::sqrt(spread) &&
           excess > within * static_cast<double>(shared.size()) / 4;
}

/// Fits a naive Bayes classifier of whether a parcel is at a shared site. Each site has weight 1.
void fit_classifier(const Sales& sales, const std::vector<SiteSums>& sites, SharedSites& result) {
    const auto each_sale = [&](const auto& visit) {
        for (const SiteSums& site : sites) {
            for (const int sale : site.sales)
                visit(site.is_shared() ? 1 : 0, sale, 1 / site.count());
        }
    };
    std::array<double, 2> totals{1e-9, 1e-9};
    each_sale([&](int side, int, double weight) { totals[side] += weight; });
    for (const std::vector<double>& values : sales.frame.numbers) {
        std::array<double, 2> means{};
        each_sale([&](int side, int sale, double weight) {
            means[side] += weight * values[sale] / totals[side];
        });
        double variance = 1e-300;
        each_sale([&](int side, int sale, double weight) {
            variance += weight * std::pow(values[sale] - means[side], 2) / (2 * totals[side]);
        });
        const double gap = means[1] - means[0];
        result.slopes.push_back(gap / std::max(variance, gap * gap / 16));
    }
    for (std::size_t f = 0; f < sales.recipe.factors.size(); ++f) {
        const Factor& factor = sales.recipe.factors[f];
        std::array<std::vector<double>, 2> counts{factor.shares, factor.shares};
        each_sale([&](int side, int sale, double weight) {
            counts[side][sales.frame.codes[f][sale]] += weight;
        });
        auto& ratios = result.log_ratios.emplace_back(factor.codes());
        for (int l = 0; l < factor.average(); ++l)
            ratios[l] = std::log(counts[1][l] / (totals[1] + 1) * (totals[0] + 1) / counts[0][l]);
    }
    std::array<std::vector<double>, 2> scores;
    each_sale([&](int side, int sale, double) {
        scores[side].push_back(result.score(sales.frame, sale));
    });
    const double low = quantile(scores[1], 0.05);
    result.least_score = std::min(low, (low + quantile(scores[0], 0.95)) / 2);
}

/// Adds a random effect with a level for each shared site. The factor's variable is always 0, which
/// is the label of its last level, used for all other sites.
void add_site_factor(Sales& sales, const std::vector<SiteSums>& sites,
                     const std::vector<int>& shared, SharedSites& result) {
    Recipe& recipe = sales.recipe;
    Factor factor{"shared site", -1, static_cast<int>(recipe.variables.size()), {}, {}, {}};
    result.level.assign(sites.size(), static_cast<int>(shared.size()));
    for (const int s : shared) {
        const Point at = sales.frame.coordinates[sites[s].sales[0]];
        result.level[s] = factor.levels.size();
        factor.levels.append(concat(shortest(at.x), ", ", shortest(at.y)));
    }
    factor.levels.append("0");
    factor.shares.resize(factor.levels.size());
    factor.parcels.resize(factor.levels.size());
    recipe.site_factor = static_cast<int>(recipe.factors.size());
    recipe.variables.push_back({factor.label, {Step{}}});
    recipe.blocks.push_back(
        {Block::Kind::group, factor.label, {{Part::Kind::factor, recipe.site_factor}}});
    recipe.factors.push_back(std::move(factor));
    sales.frame.numbers.emplace_back(sales.size());
    sales.frame.codes.push_back(take(result.level, sales.sites.of_point));
}

}  // namespace

double SharedSites::score(const Frame& frame, Index row) const {
    double sum = 0;
    for (std::size_t v = 0; v < slopes.size(); ++v) sum += slopes[v] * frame.numbers[v][row];
    for (std::size_t f = 0; f < log_ratios.size(); ++f) sum += log_ratios[f][frame.codes[f][row]];
    return sum;
}

double SharedSites::variance_at(int site) const {
    const auto match = std::ranges::lower_bound(fallbacks, site);
    return match != fallbacks.end() && *match == site ? fallback_variance[match - fallbacks.begin()]
                                                      : 0;
}

SharedSites find_shared_sites(Sales& sales, Workers& workers) {
    SharedSites result;
    if (sales.before_location.empty() || std::ssize(sales.sites.places) == sales.parcels.size())
        return result;
    std::vector<SiteSums> sites = sum_sites(sales);
    result.fallbacks = where(std::ssize(sites), [&](int s) { return is_fallback(sites[s]); });
    for (const int s : result.fallbacks) {
        result.fallback_variance.push_back(sites[s].variance - sites[s].expected_variance);
        sites[s].sales.clear();
    }
    const std::vector<int> shared =
        where(std::ssize(sites), [&](int s) { return sites[s].is_shared(); });
    if (shared.size() < 2 || !differ_from_neighbours(sales, sites, shared, workers)) return result;
    fit_classifier(sales, sites, result);
    add_site_factor(sales, sites, shared, result);
    return result;
}

bool is_sound(const SharedSites& shared, const Recipe& recipe, Index sites) {
    if (!all_sized(std::ssize(shared.fallbacks), shared.fallback_variance)) return false;
    if (recipe.site_factor < 0) return true;
    if (sites == 0) return false;
    if (shared.slopes.size() > recipe.variables.size() ||
        shared.log_ratios.size() > recipe.factors.size())
        return false;
    for (std::size_t f = 0; f < shared.log_ratios.size(); ++f) {
        if (!all_sized(recipe.factors[f].codes(), shared.log_ratios[f])) return false;
    }
    return all_sized(sites, shared.level) &&
           all_below(shared.level, recipe.factors[recipe.site_factor].average());
}

}  // namespace hedonica::screening
