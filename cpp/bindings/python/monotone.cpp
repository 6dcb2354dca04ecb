#include "common.hpp"
#include "hedonica/monotone/fit.hpp"
#include "hedonica/monotone/forms.hpp"

namespace hedonica::python {
namespace {

py::dict describe_monotone(const monotone::Fit& fit) {
    const auto estimates = [](const monotone::Estimates& own) {
        return py::dict("coefficients"_a = to_array(own.coefficients),
                        "prices"_a = to_array(own.prices), "squares"_a = own.squares);
    };
    py::list terms;
    py::list names;
    for (std::size_t j = 0; j < fit.predictor.signs.size(); ++j) {
        terms.append(fit.recipe.variables[j].label);
        names.append(monotone::natural_name(fit.recipe.variables[j], fit.recipe));
    }
    py::list holdouts;
    for (const auto& [share, free, bound] : fit.holdouts) {
        holdouts.append(py::dict("share"_a = share, "least_squares"_a = free,
                                 "constrained"_a = bound, "ratio"_a = free / bound));
    }
    return py::dict(
        "labels"_a = fit.labels, "terms"_a = terms, "names"_a = names,
        "dropped"_a = describe_dropped(fit.dropped), "active"_a = fit.active,
        "residuals"_a = to_array(fit.residuals), "constrained"_a = estimates(fit.constrained),
        "least_squares"_a = estimates(fit.least_squares),
        "least_squares_sd"_a = estimates(fit.least_squares_sd), "broken"_a = to_array(fit.broken),
        "holdouts"_a = holdouts, "worst_t"_a = to_array(fit.worst_t),
        "slope_freedom"_a = fit.slope_freedom,
        "sampled_prices"_a =
            py::make_tuple(to_array(fit.sampled_prices[0]), to_array(fit.sampled_prices[1])),
        "draws"_a = py::dict("coefficients"_a = to_array(fit.coefficient_draws),
                             "prices"_a = to_array(fit.price_draws)));
}

py::list test_forms(const Recipe& recipe, const py::object& batch, Index characteristics,
                    int threads, const py::object& observer) {
    const Batch borrowed(batch, recipe.columns);
    py::list rows;
    for (const monotone::FormTests& own : run(threads, observer, [&](Workers& workers) {
             return monotone::test_forms(read_sales(recipe, borrowed.table(), workers),
                                         characteristics, workers);
         })) {
        rows.append(py::dict("form"_a = own.form.quadratic ? "quadratic" : "linear",
                             "scale"_a = py::cast(own.form.scale).attr("name"),
                             "freedom"_a = own.freedom, "adjusted_r2"_a = own.adjusted_r2,
                             "reset2"_a = own.reset2, "reset3"_a = own.reset3, "j"_a = own.j));
    }
    return rows;
}

}  // namespace

void bind_monotone(py::module_& module) {
    py::native_enum<monotone::Scale>(module, "Scale", "enum.Enum")
        .value("given", monotone::Scale::given)
        .value("levels", monotone::Scale::levels)
        .value("logs", monotone::Scale::logs)
        .finalize();
    py::native_enum<monotone::Extent>(module, "Extent", "enum.Enum")
        .value("hull", monotone::Extent::hull)
        .value("box", monotone::Extent::box)
        .finalize();
    module.def("test_forms", test_forms);
    module.def("fit_monotone", [](const Recipe& recipe, const py::object& batch,
                                  const std::vector<int>& signs, bool quadratic,
                                  monotone::Scale scale, monotone::Extent extent, int replicates,
                                  bool normal, int partitions, std::uint64_t seed, int threads,
                                  const py::object& observer) {
        const Batch borrowed(batch, recipe.columns);
        Sales sales;
        monotone::Fit fitted = run(threads, observer, [&](Workers& workers) {
            sales = read_sales(recipe, borrowed.table(), workers);
            return monotone::fit(
                sales, {signs, {quadratic, scale}, extent, replicates, normal, partitions, seed},
                workers);
        });
        const py::dict described = describe_monotone(fitted);
        return py::make_tuple(Model{std::move(fitted.recipe), std::move(fitted.predictor)},
                              describe_sales(sales), described);
    });
    // On its own, for tests.
    module.def("wild_multipliers", [](Index count, std::uint64_t seed) {
        Random random(seed);
        return to_array(
            Vector(Vector::NullaryExpr(count, [&] { return monotone::wild_multiplier(random); })));
    });
}

}  // namespace hedonica::python
