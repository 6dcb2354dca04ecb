#include "common.hpp"
#include "hedonica/land/fit.hpp"
#include "hedonica/land/index.hpp"

namespace hedonica::python {

namespace {

py::dict describe_trial(const land::Trial& trial) {
    return py::dict("land"_a = trial.settings.discounts.land,
                    "structure"_a = trial.settings.discounts.structure,
                    "noise_sd"_a = std::sqrt(trial.settings.noise_variance),
                    "r2_ahead"_a = trial.r_squared[0], "r2_paper"_a = trial.r_squared[1],
                    "r2_land"_a = trial.r_squared[2], "log_likelihood"_a = trial.log_likelihood);
}

py::dict describe_fit(const land::Fit& fit, const Recipe& recipe) {
    const land::Search& search = fit.search;
    py::list grid;
    for (const land::Trial& trial : search.grid) grid.append(describe_trial(trial));
    py::list alternatives;
    for (const auto& [without, gain] : fit.alternatives)
        alternatives.append(py::make_tuple(without < 0 ? "" : recipe.blocks[without].label, gain));
    const land::Shocks& shocks = fit.predictor.market.shocks;
    return py::dict(
        "start"_a = describe_trial(search.start), "chosen"_a = describe_trial(search.chosen),
        "grid"_a = grid, "converged"_a = search.converged,
        "start_periods"_a = search.chosen.settings.start_periods, "placebo"_a = fit.placebo,
        "alternatives"_a = alternatives, "even_noise"_a = fit.predictor.market.noise.even,
        "shocks"_a =
            py::dict("market"_a = shocks.market, "land"_a = shocks.land,
                     "structure"_a = shocks.structure, "term"_a = shocks.term,
                     "market_drift"_a = shocks.market_drift, "land_drift"_a = shocks.land_drift,
                     "structure_drift"_a = shocks.structure_drift, "fading"_a = shocks.fading));
}

/// For the report: each site's coordinates as given, and what one of its sales' land is now worth.
std::vector<NamedArray> describe_sites(const Sales& sales, const land::Fit& fit) {
    if (fit.map.empty()) return {};
    const std::vector<double> blank(sales.sites.places.size());
    std::vector<NamedArray> arrays{{"site/area", blank},
                                   {"site/land_value", blank},
                                   {"site/location", fit.map.field.mean},
                                   {"site/x", blank},
                                   {"site/y", blank}};
    for (int i = 0; i < sales.size(); ++i) {
        const int site = sales.sites.of_point[i];
        arrays[0].values[site] =
            fit.map.area < 0 ? not_a_number : sales.frame.numbers[fit.map.area][i];
        arrays[1].values[site] = fit.land_values[i];
        arrays[3].values[site] = sales.frame.coordinates[i].x;
        arrays[4].values[site] = sales.frame.coordinates[i].y;
    }
    return arrays;
}

py::tuple fit_land(const Recipe& recipe, const py::object& batch, const py::dict& given, int area,
                   int threads, const py::object& observer) {
    const auto number = [&](const char* key) { return given[key].cast<std::optional<double>>(); };
    land::Options options{given["market"].cast<bool>(),
                          {number("land_share"), number("building_cost")},
                          given["select"].cast<land::Select>(),
                          {},
                          number("noise_sd"),
                          given["start_periods"].cast<std::optional<int>>(),
                          given["smooth"].cast<bool>(),
                          given["calibrated"].cast<bool>()};
    if (const auto pair = given["discounts"].cast<std::optional<std::array<double, 2>>>())
        options.discounts = {(*pair)[0], (*pair)[1]};
    const Batch borrowed(batch, recipe.columns);
    Sales sales;
    land::Fit fitted = run(threads, observer, [&](Workers& workers) {
        sales = read_sales(recipe, borrowed.table(), workers);
        return land::fit(sales, options, workers);
    });
    fitted.map.area = area;
    if (fitted.warning) sales.warnings.push_back(*fitted.warning);
    const py::dict search = describe_fit(fitted, sales.recipe);
    std::vector<NamedArray> arrays = describe_sites(sales, fitted);
    return py::make_tuple(Model{sales.recipe,
                                std::move(fitted.predictor),
                                {},
                                std::move(arrays),
                                std::move(fitted.map)},
                          describe_sales(sales), search);
}

py::dict describe_periods(const Model& model) {
    const auto& fitted = predictor_of<land::Predictor>(model);
    const auto each = [&](auto field) {
        py::list values;
        for (const land::Snapshot& own : fitted.periods) values.append(std::invoke(field, own));
        return values;
    };
    RowMatrix mean(fitted.periods.size(), fitted.size());
    RowMatrix variance = mean;
    py::list periods;
    for (int t = 0; t < mean.rows(); ++t) {
        periods.append(model.recipe.period_name(t));
        mean.row(t) = to_vector(fitted.periods[t].mean);
        for (Index j = 0; j < fitted.size(); ++j) variance(t, j) = fitted.periods[t].variance(j);
    }
    using land::Snapshot;
    return py::dict(
        "period"_a = periods, "terms"_a = fitted.labels, "land_columns"_a = fitted.land_columns,
        "dropped"_a = fitted.dropped, "mean"_a = to_array(mean), "variance"_a = to_array(variance),
        "sales"_a = each(&Snapshot::sales), "negative"_a = each(&Snapshot::negative),
        "outside_baskets"_a = each(&Snapshot::outside_baskets),
        "median_price"_a = each(&Snapshot::median_price),
        "land_share"_a = each(&Snapshot::land_share), "land_doubt"_a = each(land::land_doubt));
}

}  // namespace

void bind_land(py::module_& module) {
    py::native_enum<land::Select>(module, "Select", "enum.Enum")
        .value("ahead", land::Select::ahead)
        .value("paper", land::Select::paper)
        .value("land", land::Select::land)
        .finalize();
    py::native_enum<land::Method>(module, "IndexMethod", "enum.Enum")
        .value("fisher", land::Method::fisher)
        .value("laspeyres", land::Method::laspeyres)
        .value("paasche", land::Method::paasche)
        .finalize();
    py::native_enum<land::Weights>(module, "IndexWeights", "enum.Enum")
        .value("plutocratic", land::Weights::plutocratic)
        .value("democratic", land::Weights::democratic)
        .finalize();
    module.def("fit_land", fit_land);
    module.def("update_land", [](const Model& model, const py::object& batch, Screening screening,
                                 const std::optional<std::string>& sale_id, int threads,
                                 const py::object& observer) {
        Recipe draft = land::draft_for_update(model.recipe);
        draft.screening = screening;
        const auto deeds = std::ranges::find(draft.columns, sale_id);
        draft.sale_id =
            deeds == draft.columns.end() ? -1 : static_cast<int>(deeds - draft.columns.begin());
        const Batch borrowed(batch, model.recipe.columns);
        Sales sales;
        Model fitted = run(threads, observer, [&](Workers& workers) {
            sales = read_sales(draft, borrowed.table(), workers);
            land::Predictor later = land::update(model.recipe, predictor_of<land::Predictor>(model),
                                                 model.land_map, sales, workers);
            return Model{sales.recipe, std::move(later), {}, model.arrays, model.land_map};
        });
        return py::make_tuple(std::move(fitted), describe_sales(sales));
    });
    module.def("land_periods", describe_periods);
}

}  // namespace hedonica::python
