#include "hedonica/screening/whole_file.hpp"

#include <map>

#include "hedonica/audit/dates.hpp"
#include "hedonica/audit/findings.hpp"
#include "hedonica/audit/populations.hpp"
#include "hedonica/base/error.hpp"
#include "hedonica/base/statistics.hpp"
#include "hedonica/base/text.hpp"
#include "hedonica/geometry/box.hpp"
#include "hedonica/screening/rules.hpp"

namespace hedonica::screening {

namespace {

using audit::Consequence;
using audit::some_sales;
using Rows = std::vector<int>;

constexpr std::size_t fewest_audited = 30;
/// A group goes with a kind of column if its `Concentration` exceeds this.
constexpr double concentrated = 0.6;
/// The least ratios between populations, and between districts, that count as a fault. A rich
/// district can be ten or twenty times as dear as a poor one.
constexpr double least_population_ratio = 5;
constexpr double least_district_ratio = 40;
/// Rents are a few hundredths of prices, and a category may say which a row is. Nothing is less.
constexpr double least_category_ratio = 500;
/// Fewer odd prices than this share are left to the rule for outliers.
constexpr double least_share = 0.06;
/// With more than these shares below or above it, it is not clear which population is the market.
constexpr double most_share_below = 0.45;
constexpr double most_share_above = 0.1;

/// The checks that apply alike to log prices and to their residuals, which are `values`.
class PriceAudit {
public:
    PriceAudit(Records& records, const std::vector<double>& values, Rows rows)
        : records_(records), recipe_(records.recipe), values_(values), rows_(std::move(rows)) {}

    void check_populations();
    void check_steps(double least_ratio);
    void check_cap();

    bool has_left_out = false;

private:
    [[nodiscard]] bool may_leave_out() const { return recipe_.screening != Screening::none; }
    [[nodiscard]] double share_of(const Rows& group) const {
        return static_cast<double>(group.size()) / static_cast<double>(rows_.size());
    }
    [[nodiscard]] double level_of(const Rows& group) const { return median(take(values_, group)); }
    [[nodiscard]] std::string median_price(const Rows& group) const {
        return audit::rough_price(median(take(records_.prices, group)));
    }
    [[nodiscard]] std::string price_column() const {
        return concat("Column '", recipe_.columns[recipe_.price], "'");
    }

    [[nodiscard]] bool is_nominal(const Rows& group) const;
    bool is_explained(const Rows& group, double log_ratio);
    void report_nominal(const Rows& group);
    void report_population(const Rows& group, const Rows& market, bool above);
    void leave_out(const Rows& group, Reason reason);

    Records& records_;
    Recipe& recipe_;
    const std::vector<double>& values_;
    Rows rows_;
};

/// Token prices take a few values, whatever the property.
bool PriceAudit::is_nominal(const Rows& group) const {
    constexpr std::size_t most_tokens = 5;
    std::map<double, std::size_t> counts;
    for (const int row : group) ++counts[records_.prices[row]];
    std::vector<std::size_t> sizes;
    sizes.reserve(counts.size());
    for (const auto& [price, count] : counts) sizes.push_back(count);
    std::ranges::sort(sizes, std::greater());
    sizes.resize(std::min({most_tokens, sizes.size(), 1 + group.size() / 5}));
    return 10 * std::reduce(sizes.begin(), sizes.end()) >= 7 * group.size();
}

/// Whether a group goes with the date, the place or a characteristic, so that the model has a term
/// for it. It reports a place, a category or a run of days that lies too far from the rest even so.
bool PriceAudit::is_explained(const Rows& group, double log_ratio) {
    const audit::Concentration goes(records_, rows_, group);
    const bool by_place = goes.by_place > concentrated;
    const bool by_category = goes.by_category > concentrated;
    const double ratio = std::exp(std::abs(log_ratio));
    std::string which;
    if (by_category &&
        (ratio > least_category_ratio || (by_place && ratio > least_district_ratio))) {
        const Factor& factor = recipe_.factors[goes.category];
        const int code = records_.frame.codes[goes.category][group[group.size() / 2]];
        which = concat(" with ", factor.column < 0 ? factor.label : recipe_.columns[factor.column],
                       " such as '",
                       code < 0 ? "" : records_.spellings[goes.category].labels()[code], "'");
    }
    if (by_place && ratio > least_district_ratio) {
        const Point centre = trimmed_box(take(records_.frame.coordinates, group), 0.5).low;
        const bool is_pair = recipe_.is_pair(recipe_.x);
        which +=
            concat(" around the place ", is_pair ? "east" : recipe_.columns[recipe_.x], " = ",
                   centre.x, ", ", is_pair ? "north" : recipe_.columns[recipe_.y], " = ", centre.y);
    }
    const bool by_kind =
        by_place || by_category || std::max(goes.by_number, goes.by_blank) > concentrated;
    // Whole months are left to `check_steps`, which allows for the market's growth.
    if (goes.by_month > concentrated) return true;
    const bool by_days = !by_kind && goes.by_days > concentrated;
    if (by_days && is_nominal(group)) return true;  // a package deal, which has a rule of its own
    if (by_days) {
        const auto [first, last] = std::ranges::minmax(take(records_.frame.days, group));
        which = concat(" from ", date_label({first}), " to ", date_label({last}));
    }
    if (!which.empty()) {
        audit::report(recipe_, by_days ? "step_in_time" : "step_in_place",
                      concat(price_column(), ": the prices of ", some_sales(records_, group), which,
                             " are about ", audit::times_apart(log_ratio),
                             " than the rest, which no market does. Write them in "
                             "the same unit as the others, or leave them out with --where."),
                      Consequence::stopping);
    }
    return by_kind || by_days;
}

void PriceAudit::leave_out(const Rows& group, Reason reason) {
    std::vector<bool> is_member(records_.frame.rows());
    for (const int row : group) {
        is_member[row] = true;
        if (may_leave_out()) records_.frame.status[row].raise(reason, recipe_.price);
    }
    has_left_out = has_left_out || (may_leave_out() && !group.empty());
    std::erase_if(rows_, [&](int row) { return is_member[row]; });
}

void PriceAudit::report_nominal(const Rows& group) {
    const bool kept = !may_leave_out() && std::ranges::any_of(group, [&](int row) {
        return records_.frame.status[row].is_usable();
    });
    if (share_of(group) >= least_share) {
        audit::report(
            recipe_, "nominal_prices",
            concat(price_column(), ": ", some_sales(records_, group),
                   " have a nominal price, such as ", median_price(group),
                   kept ? ". Remove them, or remove --doubtful keep." : ". They are left out."),
            kept ? Consequence::stopping : Consequence::handled);
    }
    leave_out(group, Reason::nominal_price);
}

void PriceAudit::report_population(const Rows& group, const Rows& market, bool above) {
    if (share_of(group) < least_share) return;
    const bool handled =
        may_leave_out() && share_of(group) <= (above ? most_share_above : most_share_below);
    audit::report(
        recipe_, "two_populations",
        concat(price_column(),
               " holds two groups of prices that no date, place or characteristic accounts for: ",
               some_sales(records_, group), " with a median of ", median_price(group), ", and ",
               some_sales(records_, market), " with a median of ", median_price(market),
               ". The first are about ", audit::times_apart(level_of(group) - level_of(market)),
               ", and may be ", above ? "" : "rents, or ", "in another unit. ",
               handled ? "They are left out." : "Keep only the market sales, with --where."),
        handled ? Consequence::handled : Consequence::stopping);
    if (handled) leave_out(group, Reason::other_population);
}

void PriceAudit::check_populations() {
    const std::vector<Rows> populations = audit::split_populations(values_, rows_);
    if (populations.size() < 2) return;
    // Nominal prices and rents lie below the market, and may outnumber it.
    auto market = std::ranges::max_element(populations, {}, &Rows::size);
    for (auto higher = market; higher != populations.end(); ++higher) {
        if (share_of(*higher) >= 0.2) market = higher;
    }
    const double market_level = level_of(*market);
    Rows nominal;
    std::vector<const Rows*> others;
    for (const Rows& group : populations) {
        const double log_ratio = level_of(group) - market_level;
        // Among few sales a valley can be chance, so it must be twice as wide.
        const double widths = std::min(group.size(), market->size()) < fewest_audited ? 2 : 1;
        if (log_ratio < -std::log(2 * least_population_ratio) && is_nominal(group)) {
            nominal.insert(nominal.end(), group.begin(), group.end());
        } else if (std::abs(log_ratio) > widths * std::log(least_population_ratio)) {
            others.push_back(&group);
        }
    }
    report_nominal(nominal);
    std::array<Rows, 2> unexplained;  // below the market, and above it
    for (const Rows* group : others) {
        const double log_ratio = level_of(*group) - market_level;
        Rows& side = unexplained[log_ratio > 0 ? 1 : 0];
        if (!is_explained(*group, log_ratio)) side.insert(side.end(), group->begin(), group->end());
    }
    report_population(unexplained[1], *market, true);
    report_population(unexplained[0], *market, false);
}

void PriceAudit::check_steps(double least_ratio) {
    const Frame& frame = records_.frame;
    const auto step = audit::largest_step(frame, values_, rows_, std::log(least_ratio));
    if (!step) return;
    std::array<Rows, 2> sides;
    for (const int row : rows_) sides[frame.days[row] >= step->day ? 1 : 0].push_back(row);
    // The later sales may be of another town, or another kind of property.
    const audit::Concentration goes(records_, rows_,
                                    sides[sides[0].size() < sides[1].size() ? 0 : 1]);
    const bool is_composition =
        std::max({goes.by_place, goes.by_number, goes.by_category}) > concentrated;
    if (is_composition && std::abs(step->log_ratio) < std::log(least_district_ratio)) return;
    audit::report(recipe_, "step_in_time",
                  concat(price_column(), ": from ", date_label({step->day}),
                         ", the prices are about ", audit::times_apart(step->log_ratio),
                         " than just before, which no market does. There are ",
                         some_sales(records_, sides[0]), " before that day, and ",
                         some_sales(records_, sides[1]),
                         " since. If the unit or the currency changed, write every "
                         "price in the same one."),
                  Consequence::stopping);
}

/// A cap piles up unlike properties at the highest price. A list of prices has piles at other
/// prices too, and a package deal has one date.
void PriceAudit::check_cap() {
    constexpr std::size_t least_pile = 8;
    constexpr std::size_t prices_compared = 10;
    const Frame& frame = records_.frame;
    std::vector<double> prices = take(records_.prices, rows_);
    const double cap = std::ranges::max(prices);
    Rows pile = rows_;
    std::erase_if(pile, [&](int row) { return records_.prices[row] != cap; });
    if (pile.size() < least_pile || share_of(pile) < 0.002 || share_of(pile) > 0.6) return;
    std::map<double, std::size_t, std::greater<>> counts;
    for (const double price : prices) ++counts[price];
    // A pile far above every other price stands for "unknown", and is left out as outliers are.
    if (counts.size() <= 2 * prices_compared || cap > 1.5 * std::next(counts.begin())->first)
        return;
    for (auto next = ++counts.begin();
         std::distance(counts.begin(), next) <= Index{prices_compared}; ++next) {
        if (3 * next->second > pile.size()) return;
    }
    const auto mostly_differs = [&](const auto& column) {
        const auto usual = column[pile[pile.size() / 2]];
        return 3 * std::ranges::count(take(column, pile), usual) < std::ssize(pile);
    };
    if ((!frame.days.empty() && !mostly_differs(frame.days) && !mostly_differs(frame.months)) ||
        (!frame.numbers.empty() && std::ranges::none_of(frame.numbers, mostly_differs)))
        return;
    const bool handled = recipe_.censors && may_leave_out();
    if (handled) recipe_.price_cap = cap;
    audit::report(
        recipe_, "capped_prices",
        concat(price_column(), ": ", some_sales(records_, pile),
               " have exactly the highest price, ",
               cap < 1e15 && cap == std::round(cap) ? with_commas(std::llround(cap)) : concat(cap),
               ", which looks like a cap. ",
               handled ? "They are fitted as censored: worth at least that."
                       : "Give their real prices, or fit them as censored with `hedonica fit` or "
                         "`hedonica gibbs --at-least`."),
        handled ? Consequence::handled : Consequence::stopping);
}

void leave_out_stray_dates(Records& records, Rows& rows) {
    const Rows strays = audit::stray_dates(records.frame, rows);
    if (strays.empty()) return;
    Recipe& recipe = records.recipe;
    for (const int row : strays) records.frame.status[row].raise(Reason::stray_date, recipe.date);
    std::erase_if(rows,
                  [&](int row) { return records.frame.status[row].reason == Reason::stray_date; });
    const int first =
        std::ranges::min(strays, {}, [&](int row) { return records.table_rows[row]; });
    audit::report(
        recipe, "stray_dates",
        concat("Column '", recipe.columns[recipe.date],
               "': ", date_label({records.frame.days[first]}),
               " is far from the dates of all the other sales. Left out ",
               some_sales(records, strays), " for that. If the date is mistyped, correct it."),
        Consequence::handled);
}

/// Returns whether it left any rows out.
bool audit_residuals(SalesView& sales, const Pilot& pilot) {
    constexpr double least_step = 1.5;
    Rows rows = sales.active_rows();
    std::erase_if(rows,
                  [&](int row) { return pilot.prior_weight[row] < 1 || sales.is_censored(row); });
    if (rows.size() < fewest_audited) return false;
    if (sales.recipe.imputes && leave_out_bare_lots(sales, pilot)) return true;
    PriceAudit across_the_map(sales.records, pilot.before_location, rows);
    across_the_map.check_populations();
    if (across_the_map.has_left_out) return true;
    std::vector<double> with_time = pilot.residual;
    for (const int row : rows) with_time[row] += pilot.time_effect[row];
    PriceAudit(sales.records, with_time, std::move(rows)).check_steps(least_step);
    return false;
}

}  // namespace

void audit_prices(Records& records) {
    constexpr double least_step = 4;  // the mix of properties moves raw prices too
    const std::vector<Status>& status = records.frame.status;
    // Prices that were read as nominal may be a whole month's or district's, in another unit.
    Rows rows = where(records.frame.rows(), [&](int row) {
        return status[row].is_usable() || status[row].reason == Reason::nominal_price;
    });
    const bool has_passed = records.recipe.screening == Screening::cells;
    if (!has_passed) leave_out_stray_dates(records, rows);
    if (!records.exempt.empty()) std::erase_if(rows, [&](int row) { return records.exempt[row]; });
    if (rows.size() < fewest_audited) return;
    std::vector<double> log_prices(records.prices.size());
    for (const int row : rows) log_prices[row] = std::log(records.prices[row]);
    PriceAudit prices(records, log_prices, std::move(rows));
    if (!has_passed) {
        prices.check_populations();
        prices.check_steps(least_step);
    }
    prices.check_cap();
}

Pilot audited_pilot(SalesView& sales, const std::vector<double>& prior_weights,
                    const std::vector<std::vector<int>>& masked, Workers& workers) {
    constexpr int most_refits = 3;
    for (int refits = 0;; ++refits) {
        Pilot pilot(sales, prior_weights, masked, workers);
        if (sales.recipe.screening != Screening::all || refits == most_refits ||
            !audit_residuals(sales, pilot) || !Pilot::has_enough_sales(sales))
            return pilot;
    }
}

}  // namespace hedonica::screening
