#include "hedonica/base/statistics.hpp"
#include "hedonica/screening/rules.hpp"

namespace hedonica::screening {

namespace {

/// Real errors have heavy tails, which the prediction intervals should reflect. So an outlier must
/// be this many sds out, and its log residual must also exceed `least_log_ratio`.
constexpr double outlier_sds = 3.8;
/// The threshold is higher with no coordinates or no sale nearby, since a low price may then
/// reflect a cheap street.
constexpr double isolated_outlier_sds = 5.5;
constexpr double least_log_ratio = 0.5;
/// A price that is off by this much (a factor of ten) is seldom right, even if others resemble it.
constexpr double gross_log_ratio = 2.3;
constexpr std::size_t nearest_sites = 4;
constexpr std::size_t most_at_a_site = 20;

/// The root mean square of the nearby sales' residuals in units of this sale's sd, shrunk toward 1.
/// In a distressed district, a fifth of the next house's price can be a market price.
double local_sd_ratio(int row, const SalesView& sales, const Groups& at_site, const Pilot& pilot) {
    constexpr double most_square = 12;
    double sum = 5;
    double count = 5;
    const auto add = [&](int site) {
        if (site >= at_site.size()) return;
        for (const int other : at_site[site].first(std::min(at_site[site].size(), nearest_sites))) {
            if (other == row) continue;
            sum += std::min(std::pow(pilot.residual[other] / pilot.sd[row], 2), most_square);
            ++count;
        }
    };
    add(sales.site[row]);
    for (const int near : sales.neighbours[sales.site[row]]) {
        for (const int site : sales.neighbours[near]) add(site);
    }
    return std::sqrt(sum / count);
}

/// Removes the suspects in any category where suspects are common while they are rare elsewhere.
/// Such a category is a submarket, which its term in the formula will price. Gross errors remain
/// suspects.
void exempt_submarkets(std::vector<int>& suspects, const std::vector<int>& active,
                       const SalesView& sales, const Pilot& pilot) {
    const auto exempt = [&](int classes, FunctionRef<int(int)> class_of) {
        std::vector<double> sizes(classes);
        std::vector<double> suspected(classes);
        for (const int row : active) ++sizes[class_of(row)];
        for (const int row : suspects) ++suspected[class_of(row)];
        const auto all_suspected = static_cast<double>(suspects.size());
        std::erase_if(suspects, [&](int row) {
            const int level = class_of(row);
            const double rate_elsewhere = (all_suspected - suspected[level] + 1) /
                                          (static_cast<double>(active.size()) - sizes[level] + 1);
            return suspected[level] >= 8 &&
                   suspected[level] > sizes[level] * std::max(0.08, 10 * rate_elsewhere) &&
                   std::abs(pilot.residual[row]) < gross_log_ratio;
        });
    };
    if (suspects.size() < 8) return;
    for (std::size_t f = 0; f < sales.frame.codes.size(); ++f) {
        exempt(sales.records.spellings[f].size() + 1,
               [&](int row) { return sales.frame.codes[f][row] + 1; });
    }
    for (const std::vector<double>& values : sales.frame.numbers) {
        if (std::ranges::none_of(active,
                                 [&](int row) { return values[row] > 1 || values[row] < 0; }))
            exempt(2, [&](int row) { return values[row] == 1 ? 1 : 0; });
    }
}

/// The share of the sales left out that may be genuine prices from the tail.
constexpr double false_discovery_rate = 0.25;

/// Tests the suspects on one side by the Benjamini-Hochberg procedure, and returns those rejected.
/// The null distribution is an exponential tail through the 80th and 92nd percentiles of the
/// ordinary errors. `sds` gives a row's standardised residual, positive on that side.
std::vector<int> significant_outliers(std::vector<int> suspects, const std::vector<int>& active,
                                      FunctionRef<double(int)> sds) {
    if (suspects.empty()) return {};
    std::vector<double> ordinary;
    for (std::size_t i = 0; i < active.size(); i += 1 + active.size() / 20'000) {
        if (std::abs(sds(active[i])) < outlier_sds) ordinary.push_back(sds(active[i]));
    }
    const double start = quantile(ordinary, 0.92);
    const double scale = (start - quantile(ordinary, 0.8)) / std::log(0.2 / 0.08) + 1e-9;
    sort_by(suspects, [&](int row) { return std::pair(-sds(row), 0.0); });
    for (; !suspects.empty(); suspects.pop_back()) {
        const double expected = 0.08 * static_cast<double>(active.size()) *
                                std::exp((start - sds(suspects.back())) / scale);
        if (expected <= false_discovery_rate * static_cast<double>(suspects.size())) break;
    }
    return suspects;
}

}  // namespace

void leave_out_outliers(SalesView& sales, const Pilot& pilot) {
    const Groups at_site = sales.active_by(sales.site);
    const Groups of_parcel = sales.active_by(sales.records.parcel);
    const auto is_corroborated = [&](int row) {
        const auto agrees = [&](int other) {
            return other != row && pilot.prior_weight[other] == 1 &&
                   std::abs(pilot.before_location[other] - pilot.before_location[row]) <
                       std::abs(pilot.residual[row]) / 2.5;
        };
        const auto share_agreeing = [&](int site) {
            if (site >= at_site.size()) return 0.0;
            const auto site_rows =
                at_site[site].first(std::min(at_site[site].size(), most_at_a_site));
            const auto others = std::ssize(site_rows) - std::ranges::count(site_rows, row);
            return static_cast<double>(std::ranges::count_if(site_rows, agrees)) /
                   static_cast<double>(std::max<Index>(others, 1));
        };
        // A price is corroborated by a similar one for the same parcel, or by several nearby.
        const int parcel = sales.records.parcel[row];
        const bool gross = std::abs(pilot.residual[row]) > gross_log_ratio;
        if (!gross && parcel >= 0 && std::ranges::any_of(of_parcel[parcel], agrees)) return true;
        const int site = sales.site[row];
        if (site < 0) return false;
        double votes = share_agreeing(site) * (at_site[site].size() > 2 ? 3 : 1);
        const auto near = sales.neighbours[site];
        for (const int other : near.first(std::min(near.size(), nearest_sites)))
            votes += share_agreeing(other);
        return votes >= (gross ? 3 : 2);
    };
    const std::vector<int> active = sales.active_rows();
    const auto gap = [&](int site) {
        const auto near = sales.neighbours[site];
        return near.empty() ? 0 : distance(sales.places[site], sales.places[near[0]]);
    };
    std::vector<double> gaps;
    for (std::size_t s = 0; s < sales.places.size(); s += 1 + sales.places.size() / 5000)
        gaps.push_back(gap(static_cast<int>(s)));
    const double isolation_distance = 3 * median(gaps);
    const auto sds_needed = [&](int row) {
        const int site = sales.site[row];
        if (site < 0) return isolated_outlier_sds;
        return std::max(
            outlier_sds * local_sd_ratio(row, sales, at_site, pilot),
            gap(site) > isolation_distance && at_site[site].size() == 1 ? isolated_outlier_sds : 0);
    };
    for (const int side : {-1, 1}) {
        const auto sds = [&](int row) { return side * pilot.residual[row] / pilot.sd[row]; };
        std::vector<int> suspects = active;
        std::erase_if(suspects, [&](int row) {
            return !(sds(row) > outlier_sds && side * pilot.residual[row] > least_log_ratio) ||
                   is_corroborated(row);
        });
        exempt_submarkets(suspects, active, sales, pilot);
        std::erase_if(suspects, [&](int row) { return sds(row) < sds_needed(row); });
        for (const int row : significant_outliers(std::move(suspects), active, sds))
            sales.frame.status[row].raise(side > 0 ? Reason::price_too_high
                                                   : Reason::price_too_low);
    }
}

}  // namespace hedonica::screening
