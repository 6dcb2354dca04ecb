#include "hedonica/screening/rules.hpp"

namespace hedonica::screening {

namespace {

/// A contract, its closing and its recording may be this many days apart.
constexpr int recording_days = 120;
/// Bounds the comparisons where hundreds of rows share a site and a price.
constexpr std::size_t most_compared = 50;

/// Rows of one parcel, or with no id of one site, at one price and in order of date.
void merge_run(File& file, std::span<const int> run, bool one_parcel, int most_days) {
    const std::vector<int>& deeds = file.records.sale_ids;
    std::vector<int> kept;
    for (const int row : run) {
        const auto same_deed = [&](int other) {
            return deeds[row] >= 0 && deeds[row] == deeds[other];
        };
        const auto is_twin = [&](int other) {
            if (!one_parcel && !same_deed(other) && deeds[row] >= 0 && deeds[other] >= 0)
                return false;
            const int gap = file.day(row) - file.day(other);
            if (gap > most_days && !same_deed(other)) return false;
            return (one_parcel && gap > 0) || file.are_alike(row, other);
        };
        const auto recent = std::span(kept).last(std::min(kept.size(), most_compared));
        if (const auto twin = std::ranges::find_if(recent, is_twin); twin != recent.end()) {
            file.frame.status[row].raise(file.day(row) == file.day(*twin) ? Reason::copy
                                                                          : Reason::recorded_twice);
            file.link(row, *twin);
            continue;
        }
        if (one_parcel && !kept.empty() && file.day(kept.back()) == file.day(row)) {
            for (const int building : {kept.back(), row})
                file.frame.status[building].raise(Reason::row_for_each_building);
            file.link(row, kept.back());
        }
        kept.push_back(row);
    }
}

/// Whether prices are so round that resales years apart repeat them about as often as quick ones.
bool repeat_by_chance(const File& file, const Groups& groups) {
    std::array<double, 2> pairs{};
    std::array<double, 2> repeats{};
    for (int g = 0; g < groups.size(); ++g) {
        const auto own = groups[g].first(std::min(groups[g].size(), std::size_t{6}));
        for (std::size_t a = 0; a < own.size(); ++a) {
            for (const int other : own.first(a)) {
                const int gap = std::abs(file.day(own[a]) - file.day(other));
                if (gap == 0 || gap > 6 * recording_days) continue;
                const int slow = gap > recording_days ? 1 : 0;
                ++pairs[slow];
                repeats[slow] += file.log_price[own[a]] == file.log_price[other] ? 1 : 0;
            }
        }
    }
    return repeats[1] >= 5 && repeats[0] * pairs[1] < 2.5 * repeats[1] * pairs[0];
}

void merge_within(File& file, Groups groups, bool one_parcel) {
    const int most_days = repeat_by_chance(file, groups) ? 0 : recording_days;
    const std::vector<double>& prices = file.records.prices;
    for (int g = 0; g < groups.size(); ++g) {
        auto own = std::span(groups.items).subspan(groups.start[g], groups[g].size());
        sort_by(own,
                [&](int row) { return std::pair<double, double>(prices[row], file.day(row)); });
        // An id that stands for "unknown" is refused later, with the count of its rows.
        if (one_parcel && std::ssize(own) > max_sales_of_parcel &&
            prices[own[0]] != prices[own.back()])
            continue;
        while (own.size() > 1) {
            std::size_t count = 1;
            while (count < own.size() && prices[own[count]] == prices[own[0]]) ++count;
            if (count > 1) merge_run(file, own.first(count), one_parcel, most_days);
            own = own.subspan(count);
        }
    }
}

}  // namespace

void merge_copies(File& file) {
    const Records& records = file.records;
    merge_within(file, file.open_by(records.parcel), true);
    std::vector<int> keys = file.places.empty() ? records.sale_ids : file.site;
    for (std::size_t row = 0; row < keys.size(); ++row)
        keys[row] = records.parcel[row] < 0 ? keys[row] : -1;
    merge_within(file, file.open_by(keys), false);
}

}  // namespace hedonica::screening
