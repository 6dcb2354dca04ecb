#include "hedonica/land/fit.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/land/columns.hpp"
#include "hedonica/land/snapshots.hpp"

namespace hedonica::land {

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

namespace {

/// Lays out the predictor's columns, and sums the sales of each period.
Market sum_market(const Evidence& evidence, const Options& options, Predictor& fitted,
                  Workers& workers) {
    const Sales& sales = evidence.sales;
    const int periods = evidence.periods.size();
    fitted.smoothed = options.smooth;
    fitted.calibrated = options.calibrated;
    fitted.positive = true;
    lay_columns(fitted, sales);
    if (sales.size() <= fitted.size()) {
        fail(Fault::data, "There are only ", counted(sales.size(), "sale"), " for ",
             counted(fitted.size(), "shadow price"), ". Use fewer terms, or more sales.");
    }
    Market market{sum_groups(evidence, fitted, evidence.periods, Weighing::equal, workers), {}};
    const std::vector<int> kept =
        drop_aliased(fitted, total_of(market.all), !evidence.location.empty(), workers);
    lay_columns(fitted, sales);
    for (Sums& own : market.all) own = own.select(kept);
    market.land_columns = fitted.land_columns;
    // Most periods are left to be filtered. The paper's filter pools the first as if prices stood
    // still, so it takes a year at most. One component has no split.
    const int most = fitted.land_columns == fitted.size() ? 1
                     : options.market                     ? periods
                                                          : sales.recipe.periods_a_year();
    market.start_periods = options.start_periods.value_or(periods_to_start(
        market.all, fitted.land_columns, std::clamp(periods / 3, 1, most), workers));
    if (market.start_periods > periods) {
        fail(Fault::option, "--start-periods is ", market.start_periods, ", and the sales span ",
             counted(periods, "period"), ". Give fewer.");
    }
    const Groups vacant = only_vacant(evidence);
    if (!vacant.items.empty())
        market.vacant = sum_groups(evidence, fitted, vacant, Weighing::equal, workers);
    if (options.select == Select::land && vacant.items.size() < 3) {
        fail(Fault::option, "--select land needs at least 3 sales of bare land, and there are ",
             vacant.items.size(), ". Mark them with --vacant, or use --select ahead.");
    }
    return market;
}

void prepare_market_filter(const Evidence& evidence, const Pooled& pooled, Market& market,
                           Predictor& fitted, Workers& workers) {
    fitted.settings.start_periods = market.start_periods;
    fitted.settings.noise_variance =
        learn_noise(evidence, total_of(market.all), pooled, fitted, workers);
    fitted.market.shift.assign(fitted.size(), 0);
    market.weighted = sum_groups(evidence, fitted, evidence.periods, Weighing::by_noise, workers);
    start_market(fitted, pooled.levels[0], evidence.sales.recipe.periods_a_year());
}

Path anchored_path(const Evidence& evidence, const Market& market, const Anchor& anchor,
                   Predictor& fitted, Workers& workers) {
    const int year = evidence.sales.recipe.periods_a_year();
    if (anchor.land_share || anchor.building_cost) {
        Predictor free = fitted;
        const Path path = run_market(free, market.all, market.weighted, year, workers);
        fitted.market.shift = anchor_shift(evidence, fitted, market, path, anchor, workers);
    }
    return run_market(fitted, market.all, market.weighted, year, workers);
}

}  // namespace

Fit fit(const Evidence& evidence, const Options& options, Workers& workers) {
    Fit found;
    Predictor& fitted = found.predictor;
    Market market = sum_market(evidence, options, fitted, workers);
    const Pooled pooled(market.all, workers);
    Path path;
    if (options.market) {
        prepare_market_filter(evidence, pooled, market, fitted, workers);
        if (options.noise_sd) fitted.settings.noise_variance = std::pow(*options.noise_sd, 2);
        found.search = search_shocks(market, options.noise_sd.has_value(),
                                     evidence.sales.recipe.periods_a_year(), fitted, workers);
        path = anchored_path(evidence, market, options.anchor, fitted, workers);
    } else {
        found.search = search(market, options, workers);
        fitted.settings = found.search.chosen.settings;
        path = run_filter(fitted, market.all, workers);
        if (fitted.land_columns < fitted.size())
            found.placebo = placebo_land_ratio(fitted, market, pooled, workers);
    }
    add_periods(fitted, evidence, path, workers);
    found.alternatives = try_other_terms(evidence, fitted, market, pooled, workers);
    if (!options.anchor.land_share && !options.anchor.building_cost)
        found.doubt = doubt_split(fitted, total_of(market.all), workers);
    return found;
}

Predictor sketch(const Evidence& evidence, const Anchor& anchor, Workers& workers) {
    Predictor fitted;
    Options options;
    options.smooth = true;
    Market market = sum_market(evidence, options, fitted, workers);
    prepare_market_filter(evidence, Pooled(market.all, workers), market, fitted, workers);
    for (const Estimate& own : anchored_path(evidence, market, anchor, fitted, workers))
        fitted.periods.emplace_back().mean = to_list(own.mean);
    return fitted;
}

Recipe draft_for_update(Recipe fitted) {
    for (Factor& factor : fitted.factors)
        factor = {factor.label, factor.column, factor.variable, {}, {}, {}};
    return fitted;
}

Predictor update(Predictor fitted, const Evidence& evidence, Workers& workers) {
    if (fitted.smoothed) {
        fail(Fault::option,
             "A smoothed model cannot be updated, as later sales would revise it. Fit it without "
             "--smooth.");
    }
    lay_columns(fitted, evidence.sales);
    const auto sums = [&](Weighing weighing) {
        return sum_groups(evidence, fitted, evidence.periods, weighing, workers);
    };
    const Path path = fitted.market.empty()
                          ? run_filter(fitted, sums(Weighing::equal), workers)
                          : run_market(fitted, sums(Weighing::equal), sums(Weighing::by_noise),
                                       evidence.sales.recipe.periods_a_year(), workers);
    add_periods(fitted, evidence, path, workers);
    return fitted;
}

}  // namespace hedonica::land
