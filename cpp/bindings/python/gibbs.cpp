#include "common.hpp"
#include "hedonica/gibbs/fit.hpp"

namespace hedonica::python {

namespace {

void bind_gibbs_options(py::module_& module) {
    using gibbs::Options;
    py::native_enum<gibbs::Regressors>(module, "Regressors", "enum.Enum")
        .value("stochastic", gibbs::Regressors::stochastic)
        .value("fixed", gibbs::Regressors::fixed)
        .finalize();
    py::native_enum<gibbs::Noise>(module, "GibbsNoise", "enum.Enum")
        .value("auto", gibbs::Noise::automatic)
        .value("normal", gibbs::Noise::normal)
        .value("student", gibbs::Noise::student)
        .finalize();
    py::class_<Options>(module, "GibbsOptions")
        .def(py::init<>())
        .def_readwrite("at_least", &Options::at_least)
        .def_readwrite("at_most", &Options::at_most)
        .def_readwrite("regressors", &Options::regressors)
        .def_readwrite("noise", &Options::noise)
        .def_readwrite("observed_cells", &Options::observed_cells)
        .def_readwrite("exact_errors", &Options::exact_errors)
        .def_readwrite("chains", &Options::chains)
        .def_readwrite("draws", &Options::draws)
        .def_readwrite("burn_in", &Options::burn_in)
        .def_readwrite("thin", &Options::thin)
        .def_readwrite("imputations", &Options::imputations)
        .def_readwrite("seed", &Options::seed)
        .def("add_error", [](Options& self, int column, bool classical, bool log, double sd) {
            self.errors.push_back(
                {column, classical ? gibbs::Mismeasure::classical : gibbs::Mismeasure::berkson, log,
                 sd});
        });
}

py::list describe_diagnostics(const std::vector<gibbs::Diagnostics>& diagnostics) {
    py::list found;
    for (const auto& [r_hat, bulk, tail] : diagnostics)
        found.append(py::dict("r_hat"_a = r_hat, "ess_bulk"_a = bulk, "ess_tail"_a = tail));
    return found;
}

py::dict describe_gibbs(const gibbs::Fit& fit) {
    py::list effects;
    for (const gibbs::RandomEffect& effect : fit.priors.effects)
        effects.append(py::dict("name"_a = effect.name, "first"_a = effect.first,
                                "size"_a = effect.size, "prior_scale"_a = effect.prior_scale));
    const gibbs::Imputations& cells = fit.imputations;
    return py::dict(
        "labels"_a = fit.labels, "fixed"_a = fit.priors.fixed, "effects"_a = effects,
        "noise_scale"_a = fit.priors.noise_scale, "mean"_a = to_array(fit.predictor.mean),
        "variance"_a = to_array(fit.predictor.variance),
        "dropped"_a = describe_dropped(fit.dropped), "draws"_a = to_array(RowMatrix(fit.draws)),
        "diagnostics"_a = describe_diagnostics(fit.diagnostics), "thin"_a = fit.thin,
        "converged"_a = fit.converged, "freedom"_a = fit.predictor.freedom,
        "uncertain_columns"_a = fit.uncertain_columns, "tilted_columns"_a = fit.tilted_columns,
        "cells"_a =
            py::dict("row"_a = to_array(cells.row), "column"_a = to_array(cells.column),
                     "gap"_a = to_array(cells.gap), "summaries"_a = to_array(cells.summaries),
                     "draws"_a = to_array(cells.draws)));
}

/// By column, the labels of each discrete covariate.
py::dict gibbs_levels(const Model& model) {
    py::dict found;
    for (const gibbs::Covariate& own : predictor_of<gibbs::Predictor>(model).covariates) {
        py::list labels;
        for (int l = 0; l < own.levels.size(); ++l)
            labels.append(to_text(std::string(own.levels[l])));
        if (own.discrete) found[py::int_(own.column)] = labels;
    }
    return found;
}

}  // namespace

void bind_gibbs(py::module_& module) {
    bind_gibbs_options(module);
    module.def(
        "fit_gibbs", [](const Recipe& recipe, const py::object& batch,
                        const gibbs::Options& options, int threads, const py::object& observer) {
            const Batch borrowed(batch, recipe.columns);
            gibbs::IncompleteSales data;
            gibbs::Fit fitted = run(threads, observer, [&](Workers& workers) {
                data = gibbs::read_incomplete_sales(recipe, borrowed.table(), options, workers);
                return gibbs::fit(data, options, workers);
            });
            const py::dict described = describe_gibbs(fitted);
            return py::make_tuple(Model{data.sales.recipe, std::move(fitted.predictor)},
                                  describe_sales(data.sales), described);
        });
    module.def("gibbs_levels", gibbs_levels);
}

}  // namespace hedonica::python
