#include "hedonica/trees/features.hpp"

#include <numbers>

#include "hedonica/base/checks.hpp"

namespace hedonica::trees {

namespace {

/// The position in the history of a row's last sale strictly before its date, or -1.
Index last_sale(const History& history, const Rows& rows, Index row) {
    const int parcel = rows.sold[row];
    if (parcel < 0) return -1;
    const auto days = history.days[parcel];
    const Index earlier = std::ranges::lower_bound(days, rows.frame.days[row]) - days.begin();
    return earlier == 0 ? -1 : history.days.start[parcel] + earlier - 1;
}

}  // namespace

void Features::compute(const Feature& feature, const Rows& rows, Index begin,
                       std::span<double> values) const {
    const Frame& frame = rows.frame;
    const auto each = [&](const auto& value_of) {
        for (Index i = 0; i < std::ssize(values); ++i) values[i] = value_of(begin + i);
    };
    const auto of_last_sale = [&](const auto& value_of) {
        each([&](Index row) {
            const Index sale = last_sale(history, rows, row);
            return sale < 0 ? not_a_number : value_of(row, sale);
        });
    };
    const double angle = feature.index * std::numbers::pi / Feature::bearings;
    using enum Feature::Kind;
    switch (feature.kind) {
        case number: return each([&](Index row) { return frame.numbers[feature.index][row]; });
        case category:
            return each(
                [&](Index row) { return feature.by_code[frame.codes[feature.index][row]]; });
        case vintage:
            return each([&](Index row) {
                const int year = frame.months[row] / 12;
                return year - frame.numbers[feature.index][row];
            });
        case day: return each([&](Index row) { return frame.days[row]; });
        case day_of_year:
            return each([&](Index row) {
                constexpr double year = 365.2425;
                return frame.days[row] - year * std::floor(frame.days[row] / year);
            });
        case bearing:
            return each([&, east = std::cos(angle), north = std::sin(angle)](Index row) {
                return east * frame.places[row].x + north * frame.places[row].y;
            });
        case level: return each([&](Index row) { return rows.level[row]; });
        case structure: return each([&](Index row) { return rows.structure[row]; });
        case location:
            // Rounded to a float, or the subtraction's rounding error would leak the
            // characteristics.
            return each([&](Index row) {
                return static_cast<float>(rows.level[row] - rows.structure[row]);
            });
        case recency:
            return of_last_sale([&](Index row, Index sale) {
                return static_cast<double>(history.days.items[sale]) - frame.days[row];
            });
        case last_price:
            return of_last_sale([&](Index, Index sale) { return history.prices[sale]; });
        default:
            return of_last_sale(
                [&](Index row, Index sale) { return history.prices[sale] - rows.level[row]; });
    }
}

Binned Features::encode(const Rows& rows, Index begin, Index count) const {
    Binned binned(count, std::ssize(list));
    std::vector<double> values(count);
    std::vector<Index> of_site(rows.site.empty() ? 0 : count);
    for (Index i = 0; i < std::ssize(of_site); ++i)
        of_site[i] = Index{std::max(rows.site[begin + i], 0)} * summaries;
    for (Index f = 0; f < std::ssize(list); ++f) {
        Code* const codes = binned[f];
        if (list[f].kind == Feature::Kind::neighbourhood) {
            const Code* const summary = by_site.data() + list[f].index;
            std::ranges::transform(of_site, codes,
                                   [summary](Index first) { return summary[first]; });
        } else {
            compute(list[f], rows, begin, values);
            find_codes(list[f].cuts, values, codes);
        }
    }
    return binned;
}

bool is_sound(const Features& features, const Recipe& recipe, Index sites, Index parcels) {
    const History& history = features.history;
    const auto sound_feature = [&](const Feature& feature) {
        const int index = feature.index;
        if (std::ssize(feature.cuts) >= max_bins || index < 0) return false;
        using enum Feature::Kind;
        switch (feature.kind) {
            case number: return index < std::ssize(recipe.variables);
            case vintage: return index < std::ssize(recipe.variables) && recipe.date >= 0;
            case category:
                return index < std::ssize(recipe.factors) &&
                       all_sized(recipe.factors[index].codes(), feature.by_code);
            case day:
            case day_of_year: return recipe.date >= 0;
            case bearing: return sites > 0;
            case level:
            case structure:
            case location: return true;
            case recency:
            case last_price:
            case last_discount: return recipe.date >= 0 && is_sound(history.days, parcels);
            case neighbourhood: return sites > 0 && index < features.summaries;
        }
        return false;
    };
    return std::ranges::all_of(features.list, sound_feature) &&
           all_sized(sites * features.summaries, features.by_site) &&
           all_sized(std::ssize(history.days.items), history.prices);
}

}  // namespace hedonica::trees
