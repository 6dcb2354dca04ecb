#include "hedonica/screening/rules.hpp"

namespace hedonica::screening {

namespace {

/// A contract, its closing and its recording may be this many days apart.
constexpr int recording_days = 120;
/// Bounds the comparisons where hundreds of rows share a site and a price.
constexpr std::size_t most_compared = 50;

/// Merges the duplicates in `run`: rows with one price, in order of date, that share a parcel or,
/// if they have no id, a site.
void merge_run(SalesView& sales, std::span<const int> run, bool one_parcel, int most_days) {
    const std::vector<int>& deeds = sales.records.sale_ids;
    std::vector<int> kept;
    for (const int row : run) {
        const auto same_deed = [&](int other) {
            return deeds[row] >= 0 && deeds[row] == deeds[other];
        };
        const auto is_duplicate = [&](int other) {
            if (!one_parcel && !same_deed(other) && deeds[row] >= 0 && deeds[other] >= 0)
                return false;
            const int gap = sales.day(row) - sales.day(other);
            if (gap > most_days && !same_deed(other)) return false;
            return (one_parcel && gap > 0) || sales.same_characteristics(row, other);
        };
        const auto recent = std::span(kept).last(std::min(kept.size(), most_compared));
        if (const auto original = std::ranges::find_if(recent, is_duplicate);
            original != recent.end()) {
            sales.frame.status[row].raise(
                sales.day(row) == sales.day(*original) ? Reason::copy : Reason::recorded_twice);
            sales.link(row, *original);
            continue;
        }
        if (one_parcel && !kept.empty() && sales.day(kept.back()) == sales.day(row)) {
            for (const int building : {kept.back(), row})
                sales.frame.status[building].raise(Reason::row_for_each_building);
            sales.link(row, kept.back());
        }
        kept.push_back(row);
    }
}

/// Whether prices are so round that slow resales repeat a price about as often as quick ones do.
bool repeat_by_chance(const SalesView& sales, const Groups& groups) {
    std::array<double, 2> pairs{};
    std::array<double, 2> repeats{};
    for (int g = 0; g < groups.size(); ++g) {
        const auto rows = groups[g].first(std::min(groups[g].size(), std::size_t{6}));
        for (std::size_t a = 0; a < rows.size(); ++a) {
            for (const int other : rows.first(a)) {
                const int gap = std::abs(sales.day(rows[a]) - sales.day(other));
                if (gap == 0 || gap > 6 * recording_days) continue;
                const int slow = gap > recording_days ? 1 : 0;
                ++pairs[slow];
                repeats[slow] += sales.log_price[rows[a]] == sales.log_price[other] ? 1 : 0;
            }
        }
    }
    return repeats[1] >= 5 && repeats[0] * pairs[1] < 2.5 * repeats[1] * pairs[0];
}

void merge_within(SalesView& sales, Groups groups, bool one_parcel) {
    const int most_days = repeat_by_chance(sales, groups) ? 0 : recording_days;
    const std::vector<double>& prices = sales.records.prices;
    for (int g = 0; g < groups.size(); ++g) {
        auto rows = std::span(groups.items).subspan(groups.start[g], groups[g].size());
        // Of one day's copies the first is kept, so one with a blank goes after those with none.
        sort_by(rows, [&](int row) {
            const bool has_blank = sales.frame.status[row].reason == Reason::imputed;
            return std::pair(prices[row], sales.day(row) + (has_blank ? 0.5 : 0));
        });
        // An id that stands for "unknown" is refused later, with the count of its rows.
        if (one_parcel && std::ssize(rows) > max_sales_of_parcel &&
            prices[rows[0]] != prices[rows.back()])
            continue;
        while (rows.size() > 1) {
            std::size_t count = 1;
            while (count < rows.size() && prices[rows[count]] == prices[rows[0]]) ++count;
            if (count > 1) merge_run(sales, rows.first(count), one_parcel, most_days);
            rows = rows.subspan(count);
        }
    }
}

}  // namespace

void merge_duplicates(SalesView& sales) {
    const Records& records = sales.records;
    merge_within(sales, sales.active_by(records.parcel), true);
    std::vector<int> keys = sales.places.empty() ? records.sale_ids : sales.site;
    for (std::size_t row = 0; row < keys.size(); ++row)
        keys[row] = records.parcel[row] < 0 ? keys[row] : -1;
    merge_within(sales, sales.active_by(keys), false);
}

}  // namespace hedonica::screening
