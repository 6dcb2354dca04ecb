#include "common.hpp"
#include "hedonica/hedonic/fit.hpp"
#include "hedonica/hedonic/summary.hpp"
#include "hedonica/markets/fit.hpp"
#include "hedonica/markets/land_stage.hpp"

namespace hedonica::python {

void bind_hedonic(py::module_& module) {
    using hedonic::Options;
    py::class_<Options>(module, "FitOptions")
        .def(py::init([](const Roles& roles, const py::kwargs& given) {
            Keywords keywords(to_json(given));
            return Options::read(roles, keywords);
        }))
        .def("__copy__", [](const Options& self) { return self; })
        .def_readonly("roles", &Options::roles)
        .def_property_readonly("keywords",
                               [](const Options& self) { return to_python(self.to_json()); })
        .def_readonly("flexible", &Options::flexible)
        .def_readonly("market", &Options::market)
        .def_readonly("land", &Options::land)
        .def_readonly("seed", &Options::seed)
        .def_readwrite("shared_sites", &Options::shared_sites)
        .def_readwrite("screened", &Options::screened)
        .def_readwrite("audit_only", &Options::audit_only)
        .def_readwrite("lacks_characteristics", &Options::lacks_characteristics)
        .def_readwrite("censors", &Options::censors);
    module.attr("impute_advice") = hedonic::impute_advice;
    module.def("screen", [](const py::object& batch, bool typed, const Formula& formula,
                            const Options& options, int threads, const py::object& observer) {
        const Batch sales(batch, typed);
        return run(threads, observer, [&](Workers& workers) {
            return hedonic::screen(sales.table(), formula, options, workers);
        });
    });
    module.def("screen_land", [](const py::object& batch, bool typed, const std::string& price,
                                 const Options& options, int threads, const py::object& observer) {
        const Batch sales(batch, typed);
        return run(threads, observer, [&](Workers& workers) {
            return markets::land_sales(sales.table(), price, options, workers);
        });
    });
    module.def("fit_model", [](const py::object& batch, bool typed, const Formula& formula,
                               const Options& options, int threads, const py::object& observer) {
        const Batch sales(batch, typed);
        return run(threads, observer, [&](Workers& workers) {
            return fit_model(sales.table(), formula, options, workers);
        });
    });
    module.def("fit", [](const py::object& batch, bool typed, const Formula& formula,
                         const Options& options, int threads, const py::object& observer) {
        const Batch sales(batch, typed);
        hedonic::Fit fit = run(threads, observer, [&](Workers& workers) {
            return hedonic::fit(sales.table(), formula, options, workers);
        });
        Model model = model_of(fit, sales.table());
        return py::make_tuple(std::move(model), std::move(fit.sales));
    });
}

}  // namespace hedonica::python
