#include "hedonica/screening/rules.hpp"

namespace hedonica::screening {

namespace {

constexpr int quick_days = 90;

/// Whether `hits` out of `tries` is significantly above the rate `chance`, at p < 0.001 by
/// Chernoff's bound.
bool is_beyond_chance(double hits, double tries, double chance) {
    if (hits <= chance * tries) return false;
    const double misses = tries - hits;
    const double divergence = hits * std::log(hits / (chance * tries)) +
                              (misses > 0 ? misses * std::log(misses / ((1 - chance) * tries)) : 0);
    return divergence > std::log(1000);
}

}  // namespace

/// Resales are what separates the noise variance from the parcel effect. One price recorded as two
/// would put the noise near zero, and every price would then be taken as its parcel's exact value.
void merge_quick_resales(SalesView& sales, const Pilot& pilot) {
    if (!sales.is_dated()) return;
    Groups parcels = sales.active_by(sales.records.parcel);
    std::vector<std::pair<int, int>> quick;
    std::vector<double> slow;
    for (int p = 0; p < parcels.size(); ++p) {
        const auto rows = std::span(parcels.items).subspan(parcels.start[p], parcels[p].size());
        if (std::ssize(rows) > max_sales_of_parcel) continue;  // a dummy id, refused later
        sort_by(rows, [&](int row) { return std::pair<double, double>(sales.day(row), 0); });
        for (std::size_t i = 1; i < rows.size(); ++i) {
            if (sales.day(rows[i]) - sales.day(rows[i - 1]) <= quick_days) {
                quick.emplace_back(rows[i - 1], rows[i]);
            } else {
                slow.push_back(
                    std::abs(pilot.before_location[rows[i]] - pilot.before_location[rows[i - 1]]));
            }
        }
    }
    if (quick.empty()) return;
    const auto change = [&](std::pair<int, int> pair) {
        return std::abs(sales.log_price[pair.second] - sales.log_price[pair.first]);
    };
    // The median absolute change between independent prices; 16% of changes are under 0.3 times it.
    // If there are too few slow resales to measure it, the noise is taken as half the pilot's
    // variance.
    const double median_change =
        slow.size() >= 30 ? median(slow) : 0.6745 * pilot.sd[quick[0].first];
    const auto close =
        std::ranges::count_if(quick, [&](auto pair) { return change(pair) < 0.3 * median_change; });
    const auto [first, last] = std::ranges::minmax(take(sales.frame.days, parcels.items));
    const bool only_quick_resales = slow.empty() && last - first > 4 * quick_days;
    if (!only_quick_resales &&
        !is_beyond_chance(static_cast<double>(close), static_cast<double>(quick.size()), 0.16))
        return;
    for (const auto& pair : quick) {
        if (change(pair) > median_change) continue;
        sales.frame.status[pair.first].raise(Reason::quick_resale);
        sales.link(pair.first, pair.second);
    }
}

}  // namespace hedonica::screening
