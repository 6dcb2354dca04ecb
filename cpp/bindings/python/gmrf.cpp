#include "common.hpp"
#include "hedonica/gmrf/fit.hpp"
#include "hedonica/scoring/model.hpp"

namespace hedonica::python {

namespace {

using namespace gmrf;

/// The first value of each option is its default.
void bind_options(py::module_& module) {
    py::enum_<Spatial>(module, "Spatial").value("knn", Spatial::knn).value("none", Spatial::none);
    py::enum_<ParcelEffect>(module, "ParcelEffect")
        .value("random", ParcelEffect::random)
        .value("none", ParcelEffect::none);
    py::enum_<Trend>(module, "Trend")
        .value("smooth", Trend::smooth)
        .value("dummies", Trend::dummies)
        .value("none", Trend::none);
    py::class_<Options>(module, "Options")
        .def(py::init<>())
        .def_readwrite("spatial", &Options::spatial)
        .def_readwrite("parcel_effect", &Options::parcel_effect)
        .def_readwrite("trend", &Options::trend)
        .def_readwrite("seed", &Options::seed);
}

py::dict describe_sales(const Sales& sales) {
    py::list exclusions;
    for (const auto& [status, rows] : sales.exclusions) {
        exclusions.append(py::dict("reason"_a = describe(status, sales.recipe),
                                   "rows"_a = to_array(rows),
                                   "missing"_a = status.reason == Reason::missing,
                                   "nominal"_a = status.reason == Reason::nominal_price));
    }
    std::vector<int> times_sold(sales.size());
    Index copies = 0;
    for (int p = 0; p < sales.parcels.size(); ++p) {
        const int distinct = sales.distinct_sales(p);
        copies += std::ssize(sales.parcels[p]) - distinct;
        for (const int sale : sales.parcels[p]) times_sold[sale] = distinct;
    }
    py::list periods;
    for (int t = 0; t < sales.recipe.periods; ++t)
        periods.append(period_label(sales.recipe.period, sales.recipe.first_period + t));
    return py::dict("rows"_a = to_array(sales.rows), "prices"_a = to_array(sales.prices),
                    "times_sold"_a = to_array(times_sold), "parcels"_a = sales.parcels.size(),
                    "copies"_a = copies, "sites"_a = sales.sites.places.size(),
                    "periods"_a = periods, "exclusions"_a = exclusions,
                    "warnings"_a = sales.warnings);
}

py::dict describe_fit(const Fit& fit) {
    py::list coefficients;
    for (const auto& [term, estimate, sd] : fit.coefficients) {
        coefficients.append(py::dict("term"_a = term, "estimate"_a = estimate, "sd"_a = sd));
    }
    py::dict sigma;
    for (const auto& [name, sd] : fit.components) sigma[py::str(name)] = sd;
    py::list dropped;
    for (const auto& [term, reason] : fit.dropped)
        dropped.append(py::dict("term"_a = term, "reason"_a = reason));
    return py::dict(
        "options"_a = fit.options, "coefficients"_a = coefficients, "sigma"_a = sigma,
        "dropped"_a = dropped, "notes"_a = fit.notes, "log_likelihood"_a = fit.log_likelihood,
        "converged"_a = fit.search.converged,
        "search"_a = py::dict("iterations"_a = fit.search.iterations,
                              "tolerance"_a = fit.search.tolerance, "gain"_a = fit.search.gain),
        "graph"_a =
            py::dict("components"_a = fit.graph.components, "islands"_a = fit.graph.islands),
        "by_sale"_a = py::dict(
            "residual"_a = to_array(fit.residual), "residual_sd"_a = to_array(fit.residual_sd),
            "loo_residual"_a = to_array(fit.left_out), "loo_sd"_a = to_array(fit.left_out_sd)));
}

}  // namespace

void bind_gmrf(py::module_& module) {
    bind_options(module);
    module.def("fit", [](const Recipe& recipe, const py::object& batch, const Options& options,
                         int threads, const py::object& observer) {
        const Batch borrowed(batch, recipe.columns);
        Sales sales;
        Fit fitted = run(threads, observer, [&](Workers& workers) {
            sales = read_sales(recipe, borrowed.table(), workers);
            return fit(sales, options, workers);
        });
        return py::make_tuple(Model{sales.recipe, std::move(fitted.predictor), {}, {}},
                              describe_sales(sales), describe_fit(fitted));
    });
}

}  // namespace hedonica::python
