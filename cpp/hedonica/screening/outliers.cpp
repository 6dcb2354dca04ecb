#include "hedonica/base/statistics.hpp"
#include "hedonica/screening/rules.hpp"

namespace hedonica::screening {

namespace {

/// Real errors have heavy tails, and those that are merely large belong in the intervals. So a
/// price must be this many sds out, and also wrong by a factor that a market seldom makes.
constexpr double far_sds = 3.8;
/// Without a map, or far from other sales, a cheap street cannot show itself as one.
constexpr double far_sds_unplaced = 5.5;
constexpr double least_log_ratio = 0.5;
/// A price that is wrong by this factor is seldom right, whatever else is like it.
constexpr double gross_log_ratio = 2.3;
constexpr std::size_t nearest_sites = 4;
constexpr std::size_t most_at_a_site = 20;

/// How much larger than usual the errors of the other sales nearby are. In a distressed district a
/// price of a fifth of the next house's is the market, and says something of the street.
double roughness_around(int row, const File& file, const Groups& at_site, const Pilot& pilot) {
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
    add(file.site[row]);
    for (const int near : file.neighbours[file.site[row]]) {
        for (const int site : file.neighbours[near]) add(site);
    }
    return std::sqrt(sum / count);
}

/// Where such prices are common in one class that the formula names, and rare outside it, they are
/// that class's market, and its term is there to price them. No class explains a factor of ten.
void spare_classes(std::vector<int>& suspects, const std::vector<int>& open, const File& file,
                   const Pilot& pilot) {
    const auto spare = [&](int classes, FunctionRef<int(int)> class_of) {
        std::vector<double> sales(classes);
        std::vector<double> odd(classes);
        for (const int row : open) ++sales[class_of(row)];
        for (const int row : suspects) ++odd[class_of(row)];
        const auto all_odd = static_cast<double>(suspects.size());
        std::erase_if(suspects, [&](int row) {
            const int own = class_of(row);
            const double elsewhere =
                (all_odd - odd[own] + 1) / (static_cast<double>(open.size()) - sales[own] + 1);
            return odd[own] >= 8 && odd[own] > sales[own] * std::max(0.08, 10 * elsewhere) &&
                   std::abs(pilot.residual[row]) < gross_log_ratio;
        });
    };
    if (suspects.size() < 8) return;
    for (std::size_t f = 0; f < file.frame.codes.size(); ++f) {
        spare(file.records.spellings[f].size() + 1,
              [&](int row) { return file.frame.codes[f][row] + 1; });
    }
    for (const std::vector<double>& values : file.frame.numbers) {
        if (std::ranges::none_of(open, [&](int row) { return values[row] > 1 || values[row] < 0; }))
            spare(2, [&](int row) { return values[row] == 1 ? 1 : 0; });
    }
}

/// Of the sales left out, the share that the market's own tail may account for.
constexpr double false_share = 0.25;

/// Of some suspects on one side, those that are too many for an exponential tail through the
/// ordinary errors, by Benjamini and Hochberg's rule. `sds` is by row, and positive on that side.
std::vector<int> beyond_the_tail(std::vector<int> suspects, const std::vector<int>& open,
                                 FunctionRef<double(int)> sds) {
    if (suspects.empty()) return {};
    std::vector<double> ordinary;
    for (std::size_t i = 0; i < open.size(); i += 1 + open.size() / 20'000) {
        if (std::abs(sds(open[i])) < far_sds) ordinary.push_back(sds(open[i]));
    }
    const double start = quantile(ordinary, 0.92);
    const double scale = (start - quantile(ordinary, 0.8)) / std::log(0.2 / 0.08) + 1e-9;
    sort_by(suspects, [&](int row) { return std::pair(-sds(row), 0.0); });
    for (; !suspects.empty(); suspects.pop_back()) {
        const double expected = 0.08 * static_cast<double>(open.size()) *
                                std::exp((start - sds(suspects.back())) / scale);
        if (expected <= false_share * static_cast<double>(suspects.size())) break;
    }
    return suspects;
}

}  // namespace

void leave_out_outliers(File& file, const Pilot& pilot) {
    const Groups at_site = file.open_by(file.site);
    const Groups of_parcel = file.open_by(file.records.parcel);
    const auto is_borne_out = [&](int row) {
        const auto agrees = [&](int other) {
            return other != row && pilot.trust[other] == 1 &&
                   std::abs(pilot.before_location[other] - pilot.before_location[row]) <
                       std::abs(pilot.residual[row]) / 2.5;
        };
        const auto share_agreeing = [&](int site) {
            if (site >= at_site.size()) return 0.0;
            const auto own = at_site[site].first(std::min(at_site[site].size(), most_at_a_site));
            const auto others = std::ssize(own) - std::ranges::count(own, row);
            return static_cast<double>(std::ranges::count_if(own, agrees)) /
                   static_cast<double>(std::max<Index>(others, 1));
        };
        // The parcel fetched the like at another time, or the sales around it do.
        const int parcel = file.records.parcel[row];
        const bool gross = std::abs(pilot.residual[row]) > gross_log_ratio;
        if (!gross && parcel >= 0 && std::ranges::any_of(of_parcel[parcel], agrees)) return true;
        const int site = file.site[row];
        if (site < 0) return false;
        double votes = share_agreeing(site) * (at_site[site].size() > 2 ? 3 : 1);
        const auto near = file.neighbours[site];
        for (const int other : near.first(std::min(near.size(), nearest_sites)))
            votes += share_agreeing(other);
        return votes >= (gross ? 3 : 2);
    };
    const std::vector<int> open = file.open_rows();
    const auto gap = [&](int site) {
        const auto near = file.neighbours[site];
        return near.empty() ? 0 : distance(file.places[site], file.places[near[0]]);
    };
    std::vector<double> gaps;
    for (std::size_t s = 0; s < file.places.size(); s += 1 + file.places.size() / 5000)
        gaps.push_back(gap(static_cast<int>(s)));
    const double lonely = 3 * median(gaps);
    const auto sds_needed = [&](int row) {
        const int site = file.site[row];
        if (site < 0) return far_sds_unplaced;
        return std::max(far_sds * roughness_around(row, file, at_site, pilot),
                        gap(site) > lonely && at_site[site].size() == 1 ? far_sds_unplaced : 0);
    };
    for (const int side : {-1, 1}) {
        const auto sds = [&](int row) { return side * pilot.residual[row] / pilot.sd[row]; };
        std::vector<int> suspects = open;
        std::erase_if(suspects, [&](int row) {
            return !(sds(row) > far_sds && side * pilot.residual[row] > least_log_ratio) ||
                   is_borne_out(row);
        });
        spare_classes(suspects, open, file, pilot);
        std::erase_if(suspects, [&](int row) { return sds(row) < sds_needed(row); });
        for (const int row : beyond_the_tail(std::move(suspects), open, sds))
            file.frame.status[row].raise(side > 0 ? Reason::price_too_high : Reason::price_too_low);
    }
}

}  // namespace hedonica::screening
