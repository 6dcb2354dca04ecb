#include "hedonica/markets/land_stage.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/base/statistics.hpp"
#include "hedonica/base/text.hpp"
#include "hedonica/hedonic/input.hpp"
#include "hedonica/land/fit.hpp"
#include "hedonica/land/index.hpp"
#include "hedonica/screening/screen.hpp"
#include "hedonica/table/table.hpp"

namespace hedonica::markets {

namespace {

/// The root mean square of the vacant sales' log errors. One made-up error keeps the intervals wide
/// where few lots have sold, or none.
double vacant_error_sd(const Sales& sales, const Vector& values, std::span<const int> vacant) {
    constexpr double prior_sd = 0.6;
    constexpr double largest_error = 2;
    double squares = prior_sd * prior_sd;
    for (const int i : vacant) {
        const double error = std::log(std::max(values[i], 0.0) / sales.prices[i]);
        squares += std::pow(std::min(std::abs(error), largest_error), 2);
    }
    return std::sqrt(squares / static_cast<double>(1 + vacant.size()));
}

Json land_record(const Sales& sales, const land::Predictor& fitted, Index vacant) {
    const land::PriceIndices indices = land::price_indices(sales.recipe, fitted, {}, {});
    std::vector<double> shares = indices.land_share;
    std::erase_if(shares, [](double share) { return std::isnan(share); });
    Json record = rows_record(sales);
    record.update(
        Json::object({{"vacant_sales", vacant},
                      {"vacant_sd", fitted.vacant_sd},
                      {"land_share", shares.empty() ? not_a_number : median(shares)},
                      {"index", Json::object({{"period", indices.land.periods},
                                              {"land", indices.land.index},
                                              {"structure", indices.structure.index}})}}));
    return record;
}

/// The main model passes over the vacant sales as it does those that fail --where.
Json with_vacant_reason(const Json& excluded, const Recipe& recipe, bool has_where) {
    const std::string unselected = describe({Reason::unselected}, recipe);
    Json renamed = Json::array();
    for (Json exclusion : excluded.items()) {
        if (exclusion["reason"].text() == unselected)
            exclusion.set("reason", (has_where ? unselected + ", or " : "") + "vacant: land only");
        renamed.push(std::move(exclusion));
    }
    return renamed;
}

/// Hosts find the columns to read in the main model's recipe.
void share_columns(const Recipe& land_recipe, Recipe& recipe) {
    for (int c = 0; c < std::ssize(land_recipe.columns); ++c)
        add_names(recipe.columns, take(land_recipe.columns, land_recipe.sources(c)));
}

}  // namespace

Sales land_sales(const Table& table, const std::string& price, const hedonic::Options& options,
                 Workers& workers) {
    constexpr std::size_t fewest_places = 10;
    Roles roles = options.roles;
    roles.weights.clear();
    roles.stops_at_findings = false;  // the main model's audit decides that
    if (roles.screening == Screening::all && options.screened) roles.screening = Screening::cells;
    Formula terms = options.land.formula(price, table);
    if (!terms.vacant) terms.vacant = {"vacant", {{Op::constant}}};
    const Table settled = hedonic::settled_table(table, terms, options, false);
    const auto read = [&](Formula formula) {
        formula.lot_area.reset();
        Recipe draft = RecipeCompiler(formula, roles, settled).recipe;
        draft.imputes = options.imputes;
        return screening::read_sales(draft, arranged(settled, draft.columns), workers);
    };
    if (roles.coordinates != Coordinates::none) {
        Sales sales = read(land::for_map(terms, roles, settled));
        if (sales.sites.places.size() >= fewest_places) return sales;
        roles.coordinates = Coordinates::none;
        roles.place.clear();
    }
    return read(land::for_map(terms, roles, settled));
}

void add_land(Model& model, const Table& table, const std::string& price,
              const hedonic::Options& options, Workers& workers) {
    Sales sales = land_sales(table, price, options, workers);
    workers.begin_stage("Splitting land from structure");
    land::Options settings;
    settings.smooth = settings.forgiving = true;
    settings.anchor.land_share = options.land.land_share;
    land::Fit fit = land::fit(sales, settings, workers);
    const std::vector<int> vacant =
        where(sales.size(), [&](int i) { return sales.frame.is_vacant(sales.recipe, i); });
    fit.predictor.vacant_sd = vacant_error_sd(sales, fit.values, vacant);
    if (!fit.map.empty()) fit.map.gaps = gmrf::learn_gaps(sales.sites, fit.map.field.mean);

    Json record = Json::parse(model.record);
    record.set("land", land_record(sales, fit.predictor, std::ssize(vacant)));
    if (!options.land.vacant.empty()) {
        record.set("excluded",
                   with_vacant_reason(record["excluded"], model.recipe, options.where.has_value()));
    }
    Json warnings = record["warnings"];
    const double share = record["land"]["land_share"].real();
    if (!options.land.land_share && (fit.warning || share < 0.05 || share > 0.9)) {
        warnings.push(concat("Land comes out at ", std::lround(100 * share),
                             "% of a typical property's value, but the sales do not settle that. "
                             "Change --land or --structure, or anchor the split by --land-share."));
    }
    record.set("warnings", warnings);
    model.record = record.dump();

    Recipe& recipe = sales.recipe;
    recipe.findings.clear();
    recipe.share = -1;  // the scorer takes shares by the main recipe
    recipe.last_day = model.recipe.last_day;
    share_columns(recipe, model.recipe);
    model.land = std::make_shared<const Model>(
        Model{std::move(recipe), std::move(fit.predictor), "{}", {}, std::move(fit.map)});
}

}  // namespace hedonica::markets
