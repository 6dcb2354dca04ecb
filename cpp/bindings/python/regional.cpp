#include "array_fields.hpp"
#include "hedonica/regional/fit.hpp"
#include "hedonica/regional/forecast.hpp"
#include "hedonica/regional/unit_roots.hpp"

namespace hedonica::python {
namespace {

void bind_regional_options(py::module_& module) {
    using regional::Criterion;
    using regional::Measure;
    using regional::Options;
    using regional::PanelRoles;
    using regional::Scenario;
    using regional::Shock;
    using regional::TestOptions;

    py::native_enum<Criterion>(module, "Criterion", "enum.Enum")
        .value("aic", Criterion::aic)
        .value("aic3", Criterion::aic3)
        .value("bic", Criterion::bic)
        .value("caic", Criterion::caic)
        .finalize();
    py::native_enum<Shock>(module, "Shock", "enum.Enum")
        .value("gdp", Shock::output)
        .value("benchmark", Shock::benchmark)
        .value("rate", Shock::rate)
        .finalize();
    py::native_enum<Measure>(module, "Measure", "enum.Enum")
        .value("price", Measure::price)
        .value("growth", Measure::growth)
        .value("gap", Measure::gap)
        .finalize();
    py::class_<PanelRoles>(module, "PanelRoles")
        .def(py::init<>())
        .def_readwrite("region", &PanelRoles::region)
        .def_readwrite("gdp", &PanelRoles::output)
        .def_readwrite("rate", &PanelRoles::rate)
        .def_readwrite("deflator", &PanelRoles::deflator)
        .def_readwrite("benchmark", &PanelRoles::benchmark)
        .def_readwrite("infer_period", &PanelRoles::infer_period)
        .def_readwrite("log_rate", &PanelRoles::log_rate)
        .def_readwrite("seasonal", &PanelRoles::seasonal);
    py::class_<Options>(module, "RegionalOptions")
        .def(py::init<>())
        .def_readwrite("classes", &Options::classes)
        .def_readwrite("max_classes", &Options::most_classes)
        .def_readwrite("criterion", &Options::criterion)
        .def_readwrite("starts", &Options::starts)
        .def_readwrite("seed", &Options::seed)
        .def_readwrite("robust", &Options::robust);
    py::class_<Scenario>(module, "Scenario")
        .def(py::init<>())
        .def_readwrite("horizon", &Scenario::horizon)
        .def_readwrite("shock", &Scenario::shock)
        .def_readwrite("size", &Scenario::size)
        .def_readwrite("level", &Scenario::level)
        .def_readwrite("draws", &Scenario::draws)
        .def_readwrite("seed", &Scenario::seed);
    py::class_<TestOptions>(module, "PretestOptions")
        .def(py::init<>())
        .def_readwrite("lags", &TestOptions::lags)
        .def_readwrite("trend", &TestOptions::trend)
        .def_readwrite("seed", &TestOptions::seed);
}

void bind_regional_results(py::module_& module) {
    using regional::Backtest;
    using regional::Candidate;
    using regional::Correlation;
    using regional::Estimates;
    using regional::Fit;
    using regional::Paths;
    using regional::Pretests;
    using regional::SimulatedTest;
    py::class_<Candidate>(module, "ClassCandidate")
        .def_readonly("classes", &Candidate::classes)
        .def_readonly("log_likelihood", &Candidate::log_likelihood)
        .def_readonly("parameters", &Candidate::parameters)
        .def_readonly("criteria", &Candidate::criteria);
    py::class_<Estimates>(module, "ClassEstimates")
        .def_property_readonly("coefficients", by_column_field(&Estimates::beta))
        .def_property_readonly("shares", array_field(&Estimates::shares))
        .def_property_readonly("covariance", by_column_field(&Estimates::covariance))
        .def_property_readonly("membership", by_column_field(&Estimates::membership));
    py::class_<Correlation>(module, "ErrorCorrelation")
        .def_readonly("value", &Correlation::value)
        .def_readonly("z", &Correlation::z);
    py::class_<Backtest>(module, "RegionalBacktest")
        .def_readonly("origins", &Backtest::origins)
        .def_readonly("model", &Backtest::model)
        .def_readonly("blended", &Backtest::blended)
        .def_readonly("no_change", &Backtest::no_change)
        .def_readonly("weight", &Backtest::model_weight);
    py::class_<Fit>(module, "RegionalFit")
        .def_readonly("candidates", &Fit::candidates)
        .def_readonly("observations", &Fit::observations)
        .def_readonly("terms", &Fit::terms)
        .def_readonly("estimates", &Fit::estimates)
        .def_readonly("corrected", &Fit::corrected)
        .def_property_readonly("variance", array_field(&Fit::variance))
        .def_property_readonly("loadings", by_column_field(&Fit::loadings))
        .def_property_readonly("loading_sds", by_column_field(&Fit::loading_sds))
        .def_property_readonly("heterogeneous", by_column_field(&Fit::heterogeneous))
        .def_readonly("floored", &Fit::floored)
        .def_readonly("output_orders", &Fit::output_orders)
        .def_readonly("across", &Fit::across)
        .def_readonly("serial", &Fit::serial)
        .def_readonly("backtest", &Fit::backtest)
        .def_readonly("converged", &Fit::converged)
        .def_property_readonly("benchmark",
                               [](const Fit& fit) { return fit.predictor.panel.benchmark; })
        .def_property_readonly("regions", [](const Fit& fit) {
            const Labels& regions = fit.predictor.panel.regions;
            py::list names;
            for (int i = 0; i < regions.size(); ++i) names.append(to_text(std::string(regions[i])));
            return names;
        });
    py::class_<Paths>(module, "ForecastPaths")
        .def_property_readonly("centre", by_column_field(&Paths::centre))
        .def_property_readonly("lower", by_column_field(&Paths::lower))
        .def_property_readonly("upper", by_column_field(&Paths::upper));
    py::class_<SimulatedTest>(module, "SimulatedTest")
        .def_readonly("statistic", &SimulatedTest::statistic)
        .def_readonly("p_value", &SimulatedTest::p_value)
        .def_readonly("critical", &SimulatedTest::critical);
    py::class_<Pretests>(module, "Pretests")
        .def_readonly("cd_raw", &Pretests::cd_raw)
        .def_readonly("cd", &Pretests::cd)
        .def_readonly("lm", &Pretests::lm)
        .def_readonly("llc", &Pretests::llc)
        .def_readonly("ips", &Pretests::ips)
        .def_readonly("cips", &Pretests::cips);
}

py::tuple fit_regional(Recipe recipe, const py::object& batch, const regional::PanelRoles& roles,
                       const regional::Options& options, int threads, const py::object& observer) {
    const Batch borrowed(batch, recipe.columns);
    std::vector<std::string> warnings;
    regional::Fit fitted = run(threads, observer, [&](Workers& workers) {
        const regional::Panel panel =
            regional::read_panel(recipe, borrowed.table(), roles, warnings);
        return regional::fit(recipe, panel, options, workers);
    });
    Model model{recipe, fitted.predictor};
    return py::make_tuple(std::move(model), std::move(fitted), warnings);
}

py::tuple forecast_regions(const Model& model, const regional::Scenario& scenario, int threads,
                           const py::object& observer) {
    const auto& fitted = predictor_of<regional::Predictor>(model);

    regional::Paths paths = run(threads, observer, [&](Workers& workers) {
        return regional::forecast(model.recipe, fitted, scenario, workers);
    });
    py::list periods;
    for (int t = 0; t < scenario.horizon; ++t)
        periods.append(model.recipe.period_name(model.recipe.periods + t));
    return py::make_tuple(periods, std::move(paths));
}

std::optional<regional::Pretests> test_regions(const Model& model, regional::Measure measure,
                                               const regional::TestOptions& options, int threads,
                                               const py::object& observer) {
    const auto series =
        regional::stretches(predictor_of<regional::Predictor>(model).panel, measure);
    if (series.size() < 2) return {};
    return run(threads, observer,
               [&](Workers& workers) { return regional::pretests(series, options, workers); });
}

/// CIPS's p-value for a unit root in the gaps to the benchmark, from few simulations for the sake
/// of speed.
double test_gaps(const Model& model, std::uint64_t seed, int threads, const py::object& observer) {
    const regional::Panel& panel = predictor_of<regional::Predictor>(model).panel;
    const auto gaps = regional::stretches(panel, regional::Measure::gap);
    if (gaps.size() < 2) return not_a_number;
    // With 20 regions and 30 periods, the 1% point is about -2.9.
    const double reject_below = panel.size() >= 20 && panel.periods() >= 30 ? -3.1 : -infinity;
    return run(threads, observer, [&](Workers& workers) {
        return regional::test_cips(gaps, {{}, true, seed, 99, reject_below}, workers).p_value;
    });
}

Array<double> scale_regions(const Model& model, bool residuals, int threads,
                            const py::object& observer) {
    using regional::Measure;
    const regional::Panel& panel = predictor_of<regional::Predictor>(model).panel;
    return by_column(run(threads, observer, [&](Workers& workers) {
        const auto series =
            regional::stretches(panel, residuals ? Measure::price : Measure::growth, true);
        return regional::scale_correlations(
            residuals ? regional::adf_residuals(series, {}) : series, workers);
    }));
}

}  // namespace

void bind_regional(py::module_& module) {
    bind_regional_options(module);
    bind_regional_results(module);
    module.def("fit_regional", fit_regional);
    module.def("forecast_regions", forecast_regions);
    module.def("test_regions", test_regions);
    module.def("test_gaps", test_gaps);
    module.def("scale_regions", scale_regions, "model"_a, py::kw_only(), "residuals"_a, "threads"_a,
               "observer"_a);
    module.def("regional_series", [](const Model& model) {
        const regional::Panel& panel = predictor_of<regional::Predictor>(model).panel;
        return py::make_tuple(by_column(panel.price.matrix()), by_column(panel.output.matrix()));
    });
}

}  // namespace hedonica::python
