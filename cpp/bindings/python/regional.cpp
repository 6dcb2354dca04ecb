#include "common.hpp"
#include "hedonica/regional/fit.hpp"
#include "hedonica/regional/forecast.hpp"
#include "hedonica/regional/unit_roots.hpp"

namespace hedonica::python {
namespace {

/// A row for each of a matrix's columns.
Array<double> by_column(const Matrix& values) { return to_array(RowMatrix(values.transpose())); }

void bind_regional_options(py::module_& module) {
    using regional::Criterion;
    using regional::Measure;
    using regional::PanelRoles;
    using regional::Shock;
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
        .def(py::init<int, int, int, int, std::string, bool, bool, bool>());
    py::class_<regional::Options>(module, "RegionalOptions")
        .def(py::init<std::optional<int>, int, Criterion, int, std::uint64_t, bool>());
}

py::dict describe_regional(const regional::Fit& fit) {
    const regional::Predictor& fitted = fit.predictor;
    py::list regions;
    for (int i = 0; i < fitted.panel.size(); ++i)
        regions.append(to_text(std::string(fitted.panel.regions[i])));
    py::list candidates;
    for (const regional::Candidate& own : fit.candidates) {
        candidates.append(py::dict(
            "classes"_a = own.classes, "log_likelihood"_a = own.log_likelihood,
            "parameters"_a = own.parameters, "criteria"_a = own.criteria, "trace"_a = own.trace));
    }
    return py::dict(
        "regions"_a = regions, "benchmark"_a = fitted.panel.benchmark, "candidates"_a = candidates,
        "observations"_a = fit.observations, "terms"_a = fit.terms,
        "shares"_a = to_array(fit.shares), "coefficients"_a = by_column(fit.beta),
        "covariance"_a = by_column(fit.covariance),
        "corrected"_a = py::dict("coefficients"_a = by_column(fit.corrected.beta),
                                 "shares"_a = to_array(fit.corrected.shares),
                                 "covariance"_a = by_column(fit.corrected.covariance)),
        "membership"_a = by_column(fit.membership), "variance"_a = to_array(fit.variance),
        "loading_sds"_a = by_column(fit.loading_sds), "loadings"_a = by_column(fit.loadings),
        "heterogeneous"_a = by_column(fit.heterogeneous), "floored"_a = fit.floored,
        "output_orders"_a = fit.output_orders, "converged"_a = fit.converged,
        "across"_a = py::make_tuple(fit.across.value, fit.across.z),
        "serial"_a = py::make_tuple(fit.serial.value, fit.serial.z),
        "backtest"_a =
            py::dict("origins"_a = fit.backtest.origins, "model"_a = fit.backtest.model,
                     "blended"_a = fit.backtest.blended, "no_change"_a = fit.backtest.no_change,
                     "weight"_a = fit.backtest.trust));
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
    const py::dict described = describe_regional(fitted);
    described["warnings"] = warnings;
    return py::make_tuple(Model{recipe, std::move(fitted.predictor)}, described);
}

py::tuple forecast_regions(const Model& model, int horizon, std::optional<regional::Shock> shock,
                           double size, double level, int draws, std::uint64_t seed, int threads,
                           const py::object& observer) {
    const auto& fitted = predictor_of<regional::Predictor>(model);
    const regional::Scenario scenario{
        horizon, shock.value_or(regional::Shock::none), size, level, draws, seed};
    const regional::Paths paths = run(threads, observer, [&](Workers& workers) {
        return regional::forecast(model.recipe, fitted, scenario, workers);
    });
    py::list periods;
    for (int t = 0; t < horizon; ++t)
        periods.append(model.recipe.period_name(model.recipe.periods + t));
    return py::make_tuple(periods, by_column(paths.centre), by_column(paths.lower),
                          by_column(paths.upper));
}

py::object test_regions(const Model& model, regional::Measure measure, std::optional<int> lags,
                        bool trend, std::uint64_t seed, int threads, const py::object& observer) {
    const auto series =
        regional::stretches(predictor_of<regional::Predictor>(model).panel, measure);
    if (series.size() < 2) return py::none();
    const regional::Pretests found = run(threads, observer, [&](Workers& workers) {
        return regional::pretests(series, {lags, trend, seed}, workers);
    });
    const auto all = [](const regional::Simulated& own) {
        return py::make_tuple(own.statistic, own.p_value, own.critical);
    };
    return py::make_tuple(py::make_tuple(found.cd_raw, found.cd, found.lm), all(found.llc),
                          all(found.ips), all(found.cips));
}

/// CIPS's p-value for a unit root in the gaps to the benchmark, roughly and so quickly.
double test_gaps(const Model& model, std::uint64_t seed, int threads, const py::object& observer) {
    const regional::Panel& panel = predictor_of<regional::Predictor>(model).panel;
    const auto gaps = regional::stretches(panel, regional::Measure::gap);
    if (gaps.size() < 2) return not_a_number;
    // With 20 regions and 30 periods, the 1% point is about -2.9.
    const double decisive = panel.size() >= 20 && panel.periods() >= 30 ? -3.1 : -infinity;
    return run(threads, observer, [&](Workers& workers) {
        return regional::test_cips(gaps, {{}, true, seed, 99, decisive}, workers).p_value;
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
    module.def("fit_regional", fit_regional);
    module.def("forecast_regions", forecast_regions);
    module.def("test_regions", test_regions);
    module.def("test_gaps", test_gaps);
    module.def("scale_regions", scale_regions);
    module.def("regional_series", [](const Model& model) {
        const regional::Panel& panel = predictor_of<regional::Predictor>(model).panel;
        return py::make_tuple(by_column(panel.price.matrix()), by_column(panel.output.matrix()));
    });
}

}  // namespace hedonica::python
