#include "hedonica/land/fit.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/land/columns.hpp"
#include "hedonica/land/snapshots.hpp"

namespace hedonica::land {

namespace {

Groups only_vacant(const Sales& sales, const Groups& periods) {
    return Groups::collect(periods.size(), [&](const auto& add) {
        for (int t = 0; t < periods.size(); ++t) {
            for (const int sale : periods[t]) {
                if (sales.frame.is_vacant(sales.recipe, sale)) add(t, sale);
            }
        }
    });
}

/// Gives the sales the earlier recipe's periods and levels, with any new ones after them.
void continue_recipe(const Recipe& earlier, Sales& sales) {
    Recipe& recipe = sales.recipe;
    const auto first = std::ranges::min_element(sales.frame.days);
    const auto where_is = [&](auto day) {
        return concat("Column '", recipe.columns[recipe.date], "', row ",
                      sales.rows[day - sales.frame.days.begin()] + 1, ": ", date_label({*day}));
    };
    if (recipe.first_period < earlier.first_period + earlier.periods) {
        fail(Fault::data, where_is(first), " is not after ",
             earlier.period_name(earlier.periods - 1),
             ", the model's last period, and an update never revises one. Give only later sales, "
             "or fit again on all of them.");
    }
    recipe.periods += recipe.first_period - earlier.first_period;
    recipe.first_period = earlier.first_period;
    if (recipe.periods > max_periods) {
        fail(Fault::data, where_is(std::ranges::max_element(sales.frame.days)), " makes more than ",
             max_periods, " periods. Correct the date.");
    }
    for (std::size_t v = 0; v < recipe.variables.size(); ++v) {
        recipe.variables[v].low = std::min(recipe.variables[v].low, earlier.variables[v].low);
        recipe.variables[v].high = std::max(recipe.variables[v].high, earlier.variables[v].high);
    }
    for (std::size_t f = 0; f < recipe.factors.size(); ++f) {
        const Factor own = std::exchange(recipe.factors[f], earlier.factors[f]);
        Factor& merged = recipe.factors[f];
        const LabelSet known(merged.levels);
        std::vector<int> code_of;
        for (int l = 0; l < own.levels.size(); ++l) {
            code_of.push_back(known.find(own.levels[l]).index);
            if (code_of.back() >= 0) continue;
            code_of.back() = merged.levels.size();
            merged.levels.append(own.levels[l]);
            merged.parcels.push_back(own.parcels[l]);
            merged.shares.push_back(0);  // the average level stays as it was
        }
        code_of.push_back(merged.average());
        sales.frame.codes[f] = take(code_of, sales.frame.codes[f]);
    }
}

}  // namespace

Fit fit(Sales& sales, const Options& options, Workers& workers) {
    Predictor fitted;
    fitted.smoothed = options.smooth;
    fitted.calibrated = options.calibrated;
    lay_columns(fitted, sales);
    if (sales.size() <= fitted.size()) {
        fail(Fault::data, "There are only ", counted(sales.size(), "sale"), " for ",
             counted(fitted.size(), "shadow price"), ". Use fewer terms, or more sales.");
    }
    const Groups periods = by_period(sales, 0);
    Market market{sum_groups(sales, periods, fitted.columns, workers), {}};
    const std::vector<int> kept = drop_aliased(fitted, total_of(market.all), workers);
    lay_columns(fitted, sales);
    for (Sums& own : market.all) own = own.select(kept);
    market.land_columns = fitted.land_columns;
    // At most a year, and leaving most periods to choose the discounts by. One component has no
    // split.
    const int year = fitted.land_columns < fitted.size() ? sales.recipe.periods_a_year() : 1;
    market.start_periods = options.start_periods.value_or(periods_to_start(
        market.all, fitted.land_columns, std::clamp(periods.size() / 3, 1, year), workers));
    if (market.start_periods > periods.size()) {
        fail(Fault::option, "--start-periods is ", market.start_periods, ", and the sales span ",
             counted(periods.size(), "period"), ". Give fewer.");
    }

    const Groups vacant = only_vacant(sales, periods);
    if (!vacant.items.empty()) market.vacant = sum_groups(sales, vacant, fitted.columns, workers);
    if (options.select == Select::land && vacant.items.size() < 3) {
        fail(Fault::option, "--select land needs at least 3 sales of bare land, and there are ",
             vacant.items.size(), ". Mark them with --vacant, or use --select ahead.");
    }
    Search found = search(market, options, workers);
    fitted.settings = found.chosen.settings;
    add_periods(fitted, sales, periods, market.all, workers);
    if (auto doubt = doubt_split(fitted, total_of(market.all), workers))
        sales.warnings.push_back(*doubt);
    return {std::move(fitted), std::move(found)};
}

Recipe draft_for_update(Recipe fitted) {
    for (Factor& factor : fitted.factors)
        factor = {factor.label, factor.column, factor.variable, {}, {}, {}};
    return fitted;
}

Predictor update(const Recipe& recipe, Predictor fitted, Sales& sales, Workers& workers) {
    if (fitted.smoothed) {
        fail(Fault::option,
             "A smoothed model cannot be updated, as later sales would revise it. Fit it without "
             "--smooth.");
    }
    continue_recipe(recipe, sales);
    lay_columns(fitted, sales);
    const Groups periods = by_period(sales, recipe.periods);
    add_periods(fitted, sales, periods, sum_groups(sales, periods, fitted.columns, workers),
                workers);
    return fitted;
}

}  // namespace hedonica::land
