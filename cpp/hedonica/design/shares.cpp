#include "hedonica/design/shares.hpp"

#include "hedonica/base/groups.hpp"
#include "hedonica/design/records.hpp"
#include "hedonica/table/cells.hpp"
#include "hedonica/table/table.hpp"

namespace hedonica {

namespace {

/// Shares are rounded, as in three of 0.33 or six of 0.17.
constexpr double share_tolerance = 0.025;
constexpr double last_digits = 1e-6;

/// How alike the rows of a property must be. Each is tried on the rows that those before it left,
/// so that two properties on one deed are told apart.
enum class Likeness : std::uint8_t { same_place, same_description, similar };

/// In how many variables and factors two rows differ. A blank number differs from none.
std::size_t count_differences(const Frame& frame, int a, int b) {
    std::size_t count = 0;
    for (const auto& numbers : frame.numbers)
        count += std::islessgreater(numbers[a], numbers[b]) ? 1 : 0;
    for (const auto& codes : frame.codes) count += !codes.empty() && codes[a] != codes[b] ? 1 : 0;
    return count;
}

/// NaN if either row has no place.
double metres_apart(const Frame& frame, int a, int b) {
    return frame.places.empty() ? not_a_number : distance(frame.places[a], frame.places[b]);
}

bool are_alike(const Frame& frame, int a, int b, Likeness likeness) {
    if (metres_apart(frame, a, b) > (likeness == Likeness::same_place ? 0 : same_parcel_metres))
        return false;
    const std::size_t differences = count_differences(frame, a, b);
    if (likeness != Likeness::similar) return differences == 0;
    // Each id may have its own lot, or blanks. Rows that differ in much more are different houses.
    const auto has_blank = [&](int row) {
        const Reason reason = frame.status[row].reason;
        return reason == Reason::imputed || reason == Reason::missing;
    };
    return 3 * differences <= frame.numbers.size() + frame.codes.size() || has_blank(a) ||
           has_blank(b);
}

/// An id that is repeated counts once.
bool make_one_property(const SaleRows& sales, std::span<const int> rows) {
    double sum = 0;
    for (std::size_t at = 0; at < rows.size() && sum < 2; ++at) {
        const int parcel = sales.parcels[rows[at]];
        const auto has_id = [&](int row) { return sales.parcels[row] == parcel; };
        if (parcel < 0 || std::ranges::none_of(rows.first(at), has_id))
            sum += sales.shares[rows[at]];
    }
    return std::abs(sum - 1) <= share_tolerance;
}

/// Moves the properties among one sale's `parts` to the result.
void take_properties(const SaleRows& sales, Likeness likeness, std::vector<int>& parts,
                     SplitSales& split) {
    std::vector<int> left;
    while (!parts.empty()) {
        std::vector<int> alike;
        std::vector<int> others;
        for (const int row : parts)
            (are_alike(sales.frame, parts[0], row, likeness) ? alike : others).push_back(row);
        parts = std::move(others);
        // A share of 0.99 waits for the last try, in case the rest is on a row less like it.
        const bool may_have_more = alike.size() == 1 && likeness != Likeness::similar;
        if (may_have_more || !make_one_property(sales, alike)) {
            left.insert(left.end(), alike.begin(), alike.end());
            continue;
        }
        // The row with the fewest faults stands for the sale, and of those the largest share.
        const auto best = std::ranges::min_element(alike, {}, [&](int row) {
            return std::pair(sales.frame.status[row].reason, -sales.shares[row]);
        });
        std::iter_swap(alike.begin(), best);
        split.properties.push_back(std::move(alike));
    }
    parts = std::move(left);
}

void split_sale(const SaleRows& sales, std::span<const int> rows, SplitSales& split) {
    constexpr double adjoining_metres = 300;
    const auto is_part = [&](int row) { return sales.shares[row] < 1 - last_digits; };
    std::vector<int> parts;
    std::ranges::copy_if(rows, std::back_inserter(parts), is_part);
    for (const Likeness likeness :
         {Likeness::same_place, Likeness::same_description, Likeness::similar})
        take_properties(sales, likeness, parts, split);
    for (const int part : parts) {
        split.part_interests.push_back(part);
        for (const int row : rows) {
            const bool adjoins =
                sales.recipe.date >= 0 && metres_apart(sales.frame, row, part) <= adjoining_metres;
            if (std::ranges::count(parts, row) == 0 && (sales.deeds[row] >= 0 || adjoins))
                split.sold_with_part.emplace_back(row, part);
        }
    }
}

}  // namespace

bool has_shares_in_percent(const Recipe& recipe, const Table& sales) {
    Index balance = 0;
    for (const double share : numbers_of(required_column(recipe, sales, recipe.share), sales.rows))
        balance += share > 1 + last_digits ? 1 : share > 0 ? -1 : 0;
    return balance > 0;
}

std::vector<double> read_shares(const Recipe& recipe, const Table& table, Index begin,
                                std::span<Status> status) {
    std::vector<double> shares(status.size());
    const std::vector<int> unreadable =
        read_numbers(required_column(recipe, table, recipe.share), begin, shares);
    const double whole = recipe.share_in_percent ? 100 : 1;
    for (std::size_t i = 0; i < shares.size(); ++i) {
        const double share = std::isnan(shares[i]) ? 1 : shares[i] / whole;
        if (share <= 0) status[i].raise(Reason::not_positive, recipe.share);
        if (share > 1 + last_digits) status[i].raise(Reason::over_whole, recipe.share);
        shares[i] = share > 0 && share <= 1 + last_digits ? std::min(share, 1.0) : not_a_number;
    }
    // Even where unreadable cells are taken as blank, such a row is not known to be a whole.
    for (const int i : unreadable) {
        status[i].raise(Reason::not_a_number, recipe.share);
        shares[i] = not_a_number;
    }
    return shares;
}

SplitSales find_split_sales(const SaleRows& sales) {
    const Frame& frame = sales.frame;
    // A row that lacks a characteristic or a place still accounts for its share.
    std::vector<int> rows = where(frame.rows(), [&](int row) {
        const bool undated = frame.status[row].reason >= Reason::missing &&
                             frame.status[row].subject == sales.recipe.date && sales.deeds[row] < 0;
        return sales.prices[row] > 0 && sales.shares[row] > 0 && !undated;
    });
    const auto key = [&](int row) {
        const int deed = sales.deeds[row];
        return std::tuple(sales.prices[row], deed,
                          deed >= 0 || frame.days.empty() ? 0 : frame.days[row]);
    };
    std::ranges::stable_sort(rows, {}, key);
    SplitSales split;
    for (auto begin = rows.begin(), end = begin; begin != rows.end(); begin = end) {
        end = std::find_if(begin, rows.end(), [&](int row) { return key(row) != key(*begin); });
        split_sale(sales, {begin, end}, split);
    }
    return split;
}

}  // namespace hedonica
