#include "common.hpp"
#include "hedonica/land/fit.hpp"
#include "hedonica/land/index.hpp"
#include "hedonica/land/terms.hpp"

namespace hedonica::python {

namespace {

/// What the record needs of a fit, besides the model.
struct LandSummary {
    land::Search search;
    land::Shocks shocks;
    double even_noise = 0;
    double placebo = 0;
    /// The label of the term left out, or "" for a base value per building, and the gain in share.
    std::vector<std::pair<std::string, double>> alternatives{};
};

/// A model's periods. The two matrices have a row for each period and a column for each term.
struct LandPeriods {
    std::vector<std::string> terms, dropped;
    int land_columns = 0;
    Array<double> mean{}, variance{};
    std::vector<std::string> names{};
    std::vector<int> sales{}, negative{}, outside_baskets{};
    std::vector<double> land_share{}, land_relative_sd{};
};

LandSummary summarise_land(const land::Fit& fit, const Recipe& recipe) {
    const land::MarketState& market = fit.predictor.market;
    LandSummary summary{fit.search, market.shocks, market.noise.even, fit.placebo};
    for (const auto& [without, gain] : fit.alternatives)
        summary.alternatives.emplace_back(without < 0 ? "" : recipe.blocks[without].label, gain);
    return summary;
}

/// For the report: each site's coordinates as given, and the latest land value of one of its sales.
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

py::tuple fit_land(const Recipe& recipe, const py::object& batch, const land::Options& options,
                   int threads, const py::object& observer) {
    const Batch borrowed(batch, recipe.columns);
    Sales sales;
    land::Fit fitted = run(threads, observer, [&](Workers& workers) {
        sales = read_sales(recipe, borrowed.table(), workers);
        return land::fit(sales, options, workers);
    });
    if (fitted.warning) sales.warnings.push_back(*fitted.warning);
    LandSummary summary = summarise_land(fitted, sales.recipe);
    std::vector<NamedArray> arrays = describe_sites(sales, fitted);
    return py::make_tuple(Model{sales.recipe,
                                std::move(fitted.predictor),
                                {},
                                std::move(arrays),
                                std::move(fitted.map)},
                          std::move(sales), std::move(summary));
}

LandPeriods describe_periods(const Model& model) {
    const auto& fitted = predictor_of<land::Predictor>(model);
    LandPeriods periods{fitted.labels, fitted.dropped, fitted.land_columns};
    RowMatrix mean(fitted.periods.size(), fitted.size());
    RowMatrix variance = mean;
    for (int t = 0; t < mean.rows(); ++t) {
        const land::Snapshot& period = fitted.periods[t];
        mean.row(t) = to_vector(period.mean);
        for (Index j = 0; j < fitted.size(); ++j) variance(t, j) = period.variance(j);
        periods.names.push_back(model.recipe.period_name(t));
        periods.sales.push_back(period.sales);
        periods.negative.push_back(period.negative);
        periods.outside_baskets.push_back(period.outside_baskets);
        periods.land_share.push_back(period.land_share);
        periods.land_relative_sd.push_back(land::land_doubt(period));
    }
    periods.mean = to_array(mean);
    periods.variance = to_array(variance);
    return periods;
}

void bind_land_options(py::module_& module) {
    using land::Options;
    py::class_<land::Terms>(module, "LandTerms")
        .def(py::init([](const py::kwargs& given) {
            Keywords keywords(to_json(given));
            return land::Terms::read(keywords);
        }))
        .def("__bool__", [](const land::Terms& self) { return !self.empty(); })
        .def_readwrite("lot_area", &land::Terms::lot_area)
        .def_readonly("land_share", &land::Terms::land_share)
        .def("formula",
             [](const land::Terms& self, const std::string& price,
                const std::vector<std::string>& columns) { return self.formula(price, columns); });
    module.def("for_land_map",
               [](const Formula& formula, const Roles& roles, const py::object& batch, bool typed) {
                   return land::for_map(formula, roles, Batch(batch, typed).table());
               });
    py::class_<land::Discounts>(module, "Discounts")
        .def(py::init<double, double>())
        .def_readonly("land", &land::Discounts::land)
        .def_readonly("structure", &land::Discounts::structure);
    py::class_<land::Anchor>(module, "LandAnchor")
        .def_readwrite("land_share", &land::Anchor::land_share)
        .def_readwrite("building_cost", &land::Anchor::building_cost);
    py::class_<Options>(module, "LandOptions")
        .def(py::init<>())
        .def_readwrite("market", &Options::market)
        .def_readwrite("anchor", &Options::anchor)
        .def_readwrite("select", &Options::select)
        .def_readwrite("discounts", &Options::discounts)
        .def_readwrite("noise_sd", &Options::noise_sd)
        .def_readwrite("start_periods", &Options::start_periods)
        .def_readwrite("smooth", &Options::smooth)
        .def_readwrite("calibrated", &Options::calibrated)
        .def_readwrite("lot_area", &Options::lot_area);
}

void bind_land_results(py::module_& module) {
    py::class_<land::Settings>(module, "LandSettings")
        .def_readonly("discounts", &land::Settings::discounts)
        .def_readonly("noise_variance", &land::Settings::noise_variance)
        .def_readonly("start_periods", &land::Settings::start_periods);
    py::class_<land::Trial>(module, "LandTrial")
        .def_readonly("settings", &land::Trial::settings)
        .def_readonly("r_squared", &land::Trial::r_squared)
        .def_readonly("log_likelihood", &land::Trial::log_likelihood);
    py::class_<land::Search>(module, "LandSearch")
        .def_readonly("start", &land::Search::start)
        .def_readonly("chosen", &land::Search::chosen)
        .def_readonly("grid", &land::Search::grid)
        .def_readonly("converged", &land::Search::converged);
    py::class_<land::Shocks>(module, "LandShocks")
        .def_readonly("market", &land::Shocks::market)
        .def_readonly("land", &land::Shocks::land)
        .def_readonly("structure", &land::Shocks::structure)
        .def_readonly("term", &land::Shocks::term)
        .def_readonly("market_drift", &land::Shocks::market_drift)
        .def_readonly("land_drift", &land::Shocks::land_drift)
        .def_readonly("structure_drift", &land::Shocks::structure_drift)
        .def_readonly("fading", &land::Shocks::fading);
    py::class_<LandSummary>(module, "LandSummary")
        .def_readonly("search", &LandSummary::search)
        .def_readonly("shocks", &LandSummary::shocks)
        .def_readonly("even_noise", &LandSummary::even_noise)
        .def_readonly("placebo", &LandSummary::placebo)
        .def_readonly("alternatives", &LandSummary::alternatives);
    py::class_<LandPeriods>(module, "LandPeriods")
        .def_readonly("terms", &LandPeriods::terms)
        .def_readonly("dropped", &LandPeriods::dropped)
        .def_readonly("land_columns", &LandPeriods::land_columns)
        .def_readonly("mean", &LandPeriods::mean)
        .def_readonly("variance", &LandPeriods::variance)
        .def_readonly("names", &LandPeriods::names)
        .def_readonly("sales", &LandPeriods::sales)
        .def_readonly("negative", &LandPeriods::negative)
        .def_readonly("outside_baskets", &LandPeriods::outside_baskets)
        .def_readonly("land_share", &LandPeriods::land_share)
        .def_readonly("land_relative_sd", &LandPeriods::land_relative_sd);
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
    bind_land_options(module);
    bind_land_results(module);
    module.def("fit_land", fit_land);
    module.def("update_land", [](const Model& model, const py::object& batch, Screening screening,
                                 bool stops_at_findings, const std::optional<std::string>& sale_id,
                                 int threads, const py::object& observer) {
        Recipe draft = land::draft_for_update(model.recipe);
        draft.screening = screening;
        draft.stops_at_findings = stops_at_findings;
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
        return py::make_tuple(std::move(fitted), std::move(sales));
    });
    module.def("land_periods", describe_periods);
}

}  // namespace hedonica::python
