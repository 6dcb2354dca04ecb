#include "hedonica/screening/rules.hpp"

namespace hedonica::screening {

namespace {

constexpr int quick_days = 90;

/// Whether `hits` of `tries` is more than chance would give once in a thousand, by Chernoff's
/// bound.
bool is_beyond_chance(double hits, double tries, double chance) {
    if (hits <= chance * tries) return false;
    const double misses = tries - hits;
    const double divergence = hits * std::log(hits / (chance * tries)) +
                              (misses > 0 ? misses * std::log(misses / ((1 - chance) * tries)) : 0);
    return divergence > std::log(1000);
}

}  // namespace

/// A parcel's resales are what tells the noise from its own effect. Two prices that are really one
/// would put the noise near zero, and every sale would then be taken as its parcel's exact value.
void merge_quick_resales(File& file, const Pilot& pilot) {
    if (!file.is_dated()) return;
    Groups parcels = file.open_by(file.records.parcel);
    std::vector<std::pair<int, int>> quick;
    std::vector<double> slow;
    for (int p = 0; p < parcels.size(); ++p) {
        const auto own = std::span(parcels.items).subspan(parcels.start[p], parcels[p].size());
        if (std::ssize(own) > max_sales_of_parcel) continue;  // a placeholder, refused later
        sort_by(own, [&](int row) { return std::pair<double, double>(file.day(row), 0); });
        for (std::size_t i = 1; i < own.size(); ++i) {
            if (file.day(own[i]) - file.day(own[i - 1]) <= quick_days) {
                quick.emplace_back(own[i - 1], own[i]);
            } else {
                slow.push_back(
                    std::abs(pilot.before_location[own[i]] - pilot.before_location[own[i - 1]]));
            }
        }
    }
    if (quick.empty()) return;
    const auto change = [&](std::pair<int, int> pair) {
        return std::abs(file.log_price[pair.second] - file.log_price[pair.first]);
    };
    // The median change between independent prices, of which 16% are under 0.3 of it. Without other
    // resales to show it, the noise is taken as half of the pilot's variance.
    const double usual = slow.size() >= 30 ? median(slow) : 0.6745 * pilot.sd[quick[0].first];
    const auto close =
        std::ranges::count_if(quick, [&](auto pair) { return change(pair) < 0.3 * usual; });
    const auto [first, last] = std::ranges::minmax(take(file.frame.days, parcels.items));
    const bool alone = slow.empty() && last - first > 4 * quick_days;
    if (!alone &&
        !is_beyond_chance(static_cast<double>(close), static_cast<double>(quick.size()), 0.16))
        return;
    for (const auto& pair : quick) {
        if (change(pair) > usual) continue;
        file.frame.status[pair.first].raise(Reason::quick_resale);
        file.link(pair.first, pair.second);
    }
}

}  // namespace hedonica::screening
