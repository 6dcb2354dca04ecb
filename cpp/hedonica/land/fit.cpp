#include "hedonica/land/fit.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/gmrf/locator.hpp"
#include "hedonica/land/blanks.hpp"
#include "hedonica/land/columns.hpp"
#include "hedonica/land/map_step.hpp"
#include "hedonica/land/snapshots.hpp"

namespace hedonica::land {

namespace {

/// Gives later sales the model's periods and levels, with any new ones after them.
void continue_recipe(const Recipe& earlier, Sales& sales) {
    Recipe& recipe = sales.recipe;
    const auto first = std::ranges::min_element(sales.frame.days);
    const auto describe_date = [&](auto day) {
        const auto on_day = where(sales.size(), [&](int i) { return sales.frame.days[i] == *day; });
        return concat("Column '", recipe.columns[recipe.date], "', row ",
                      std::ranges::min(take(sales.rows, on_day)) + 1, ": ", date_label({*day}));
    };
    if (recipe.first_period < earlier.first_period + earlier.periods) {
        fail(Fault::data, describe_date(first), " is not after ",
             earlier.period_name(earlier.periods - 1),
             ", the model's last period, and an update never revises one. Give only later sales, "
             "or fit again on all of them.");
    }
    recipe.periods += recipe.first_period - earlier.first_period;
    recipe.first_period = earlier.first_period;
    if (recipe.periods > max_periods) {
        fail(Fault::data, describe_date(std::ranges::max_element(sales.frame.days)),
             " makes more than ", max_periods, " periods. Correct the date.");
    }
    for (std::size_t v = 0; v < recipe.variables.size(); ++v) {
        recipe.variables[v].low = std::min(recipe.variables[v].low, earlier.variables[v].low);
        recipe.variables[v].high = std::max(recipe.variables[v].high, earlier.variables[v].high);
    }
    for (std::size_t f = 0; f < recipe.factors.size(); ++f) {
        const Factor later = std::exchange(recipe.factors[f], earlier.factors[f]);
        Factor& merged = recipe.factors[f];
        const LabelSet known(merged.levels);
        std::vector<int> code_of;
        for (int l = 0; l < later.levels.size(); ++l) {
            code_of.push_back(known.find(later.levels[l]).index);
            if (code_of.back() >= 0) continue;
            code_of.back() = merged.levels.size();
            merged.levels.append(later.levels[l]);
            merged.parcels.push_back(later.parcels[l]);
            merged.shares.push_back(0);  // the average level stays as it was
        }
        code_of.push_back(merged.average());
        sales.frame.codes[f] = take(code_of, sales.frame.codes[f]);
    }
}

/// Lays out the predictor's columns, and sums the sales of each period.
MarketSums sum_market(const SalesByPeriod& data, const Options& options, Predictor& fitted,
                      Workers& workers) {
    const Sales& sales = data.sales;
    const int periods = data.periods.size();
    fitted.smoothed = options.smooth;
    fitted.calibrated = options.calibrated;
    fitted.positive = true;
    lay_out_columns(fitted, sales);
    if (sales.size() <= fitted.size()) {
        fail(Fault::data, "There are only ", counted(sales.size(), "sale"), " for ",
             counted(fitted.size(), "shadow price"), ". Use fewer terms, or more sales.");
    }
    MarketSums market{sum_groups(data, fitted, data.periods, Weighting::equal, workers), {}};
    const std::vector<int> kept = drop_aliased(fitted, total_of(market.all), !data.location.empty(),
                                               options.forgiving, workers);
    lay_out_columns(fitted, sales);
    for (Sums& period : market.all) period = period.select(kept);
    market.land_columns = fitted.land_columns;
    // The start takes up to a third of the periods. The paper's filter pools them as if prices were
    // constant, so it takes a year at most. With one component there is no split to settle.
    const int most = fitted.land_columns == fitted.size() ? 1
                     : options.market                     ? periods
                                                          : sales.recipe.periods_a_year();
    market.start_periods = options.start_periods.value_or(periods_to_start(
        market.all, fitted.land_columns, std::clamp(periods / 3, 1, most), workers));
    if (market.start_periods > periods) {
        fail(Fault::option, "--start-periods is ", market.start_periods, ", and the sales span ",
             counted(periods, "period"), ". Give fewer.");
    }
    const Groups vacant = vacant_by_period(data);
    if (!vacant.items.empty())
        market.vacant = sum_groups(data, fitted, vacant, Weighting::equal, workers);
    if (options.select == Select::land && vacant.items.size() < 3) {
        fail(Fault::option, "--select land needs at least 3 sales of bare land, and there are ",
             vacant.items.size(), ". Mark them with --vacant, or use --select ahead.");
    }
    return market;
}

void prepare_market_filter(const SalesByPeriod& data, const Pooled& pooled, MarketSums& market,
                           Predictor& fitted, Workers& workers) {
    fitted.settings.start_periods = market.start_periods;
    fitted.settings.noise_variance =
        estimate_noise(data, total_of(market.all), pooled, fitted, workers);
    fitted.market.shift.assign(fitted.size(), 0);
    market.weighted = sum_groups(data, fitted, data.periods, Weighting::by_noise, workers);
    start_market(fitted, pooled.levels[0], data.sales.recipe.periods_a_year());
}

Path anchored_path(const SalesByPeriod& data, const MarketSums& market, const Anchor& anchor,
                   Predictor& fitted, Workers& workers) {
    const int year = data.sales.recipe.periods_a_year();
    if (anchor.land_share || anchor.building_cost) {
        Predictor unanchored = fitted;
        const Path path = run_market(unanchored, market.all, market.weighted, year, workers);
        fitted.market.shift = anchor_shift(data, fitted, market, path, anchor, workers);
    }
    return run_market(fitted, market.all, market.weighted, year, workers);
}

/// Fits the shadow prices, given each sale's land multiplier.
Fit fit_prices(const SalesByPeriod& data, const Options& options, Workers& workers) {
    Fit result;
    result.map.area = options.lot_area;
    Predictor& fitted = result.predictor;
    MarketSums market = sum_market(data, options, fitted, workers);
    const Pooled pooled(market.all, workers);
    Path path;
    if (options.market) {
        prepare_market_filter(data, pooled, market, fitted, workers);
        if (options.noise_sd) fitted.settings.noise_variance = std::pow(*options.noise_sd, 2);
        result.search = search_shocks(market, options.noise_sd.has_value(),
                                      data.sales.recipe.periods_a_year(), fitted, workers);
        path = anchored_path(data, market, options.anchor, fitted, workers);
    } else {
        result.search = search(market, options, workers);
        fitted.settings = result.search.chosen.settings;
        path = run_filter(fitted, market.all, workers);
        if (fitted.land_columns < fitted.size())
            result.placebo = placebo_land_ratio(fitted, market, pooled, workers);
    }
    add_periods(fitted, data, path, workers);
    const auto prices_in = [&](Index period) { return fitted.periods[period].mean; };
    result.values = value_sales(data, fitted, prices_in, workers).col(2);
    result.alternatives = try_other_terms(data, fitted, market, pooled, workers);
    if (!options.anchor.land_share && !options.anchor.building_cost)
        result.warning = weak_split_warning(fitted, total_of(market.all), workers);
    return result;
}

/// A quick smoothed fit by the market filter with its default shocks, for a step of the map.
Predictor rough_prices(const SalesByPeriod& data, const Options& given, Workers& workers) {
    Predictor fitted;
    Options options;
    options.forgiving = given.forgiving;
    options.smooth = true;
    MarketSums market = sum_market(data, options, fitted, workers);
    prepare_market_filter(data, Pooled(market.all, workers), market, fitted, workers);
    for (const Estimate& period : anchored_path(data, market, given.anchor, fitted, workers))
        fitted.periods.emplace_back().mean = to_list(period.mean);
    return fitted;
}

std::vector<double> multipliers(const Vector& effect) {
    return to_list(effect.unaryExpr(&LandMap::multiplier));
}

/// The land multiplier of each later sale, on the fitted map.
std::vector<double> multipliers_on(const LandMap& map, const Sales& sales) {
    if (map.empty()) return {};
    Frame frame = sales.frame;
    const gmrf::Locator locator(sales.recipe, map.field);
    std::vector<double> result;
    for (const gmrf::Location& place : locator.locate(frame, [](int, int) { return false; }))
        result.push_back(LandMap::multiplier(place.mean));
    return result;
}

Fit fit_complete(const Sales& sales, const Options& options, Workers& workers) {
    SalesByPeriod data(sales, 0, {});
    if (sales.recipe.coordinates == Coordinates::none) return fit_prices(data, options, workers);
    if (sales.sites.places.size() < 10) {
        fail(Fault::data, "The sales lie at ", counted(std::ssize(sales.sites.places), "place"),
             ", too few for a map of land values. Leave out --lonlat or --xy.");
    }
    MapEstimate estimate{{}, Vector::Zero(sales.size()), Vector::Zero(sales.size())};
    constexpr int rounds = 3;  // more change the errors by under a thousandth
    for (int round = 0; round < rounds; ++round) {
        // The shadow prices are fitted to the leave-one-out map, so that the errors are those of a
        // parcel that has not sold.
        data.location = multipliers(estimate.left_out);
        const Predictor rough = rough_prices(data, options, workers);
        estimate = step_map(data, rough, estimate.left_out, round == 0, workers);
    }
    data.location = multipliers(estimate.left_out);
    Fit result = fit_prices(data, options, workers);
    result.map.field = std::move(estimate.field);
    const Predictor& fitted = result.predictor;
    const auto last_prices = [&](Index) { return fitted.periods.back().mean; };
    data.location = multipliers(estimate.effect);
    result.land_values = value_sales(data, fitted, last_prices, workers).col(0);
    return result;
}

}  // namespace

Fit fit(Sales& sales, const Options& options, Workers& workers) {
    Blanks blanks = impute(sales, workers);
    Fit result = fit_complete(sales, options, workers);
    result.predictor.blanks = std::move(blanks);
    return result;
}

Recipe draft_for_update(Recipe fitted) {
    for (Factor& factor : fitted.factors)
        factor = {factor.label, factor.column, factor.variable, {}, {}, {}};
    // What was wrong with the earlier sales still affects the values.
    std::erase_if(fitted.findings, [](const Finding& finding) {
        return finding.severity == Finding::Severity::handled;
    });
    return fitted;
}

Predictor update(const Recipe& earlier, Predictor fitted, const LandMap& map, Sales& sales,
                 Workers& workers) {
    continue_recipe(earlier, sales);
    if (fitted.smoothed) {
        fail(Fault::option,
             "A smoothed model cannot be updated, as later sales would revise it. Fit it without "
             "--smooth.");
    }
    sales.recipe.projection = earlier.projection;
    project(sales.recipe, sales.frame);
    if (earlier.imputes) BlankFiller(sales.recipe, fitted.blanks).fill(sales.frame);
    const SalesByPeriod data(sales, earlier.periods, multipliers_on(map, sales));
    lay_out_columns(fitted, sales);
    const auto sums = [&](Weighting weighting) {
        return sum_groups(data, fitted, data.periods, weighting, workers);
    };
    const Path path = fitted.market.empty()
                          ? run_filter(fitted, sums(Weighting::equal), workers)
                          : run_market(fitted, sums(Weighting::equal), sums(Weighting::by_noise),
                                       data.sales.recipe.periods_a_year(), workers);
    add_periods(fitted, data, path, workers);
    return fitted;
}

}  // namespace hedonica::land
