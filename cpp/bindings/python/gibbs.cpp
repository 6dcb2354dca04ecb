#include "array_fields.hpp"
#include "hedonica/gibbs/fit.hpp"

namespace hedonica::python {

namespace {

void bind_gibbs_options(py::module_& module) {
    using gibbs::MeasurementError;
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
    py::native_enum<gibbs::Mismeasure>(module, "Mismeasure", "enum.Enum")
        .value("berkson", gibbs::Mismeasure::berkson)
        .value("classical", gibbs::Mismeasure::classical)
        .finalize();
    py::class_<MeasurementError>(module, "MeasurementError")
        .def(py::init<>())
        .def_readwrite("column", &MeasurementError::column)
        .def_readwrite("kind", &MeasurementError::kind)
        .def_readwrite("log", &MeasurementError::log)
        .def_readwrite("sd", &MeasurementError::sd);
    py::class_<Options>(module, "GibbsOptions")
        .def(py::init<>())
        .def_readwrite("at_least", &Options::at_least)
        .def_readwrite("at_most", &Options::at_most)
        .def_readwrite("regressors", &Options::regressors)
        .def_readwrite("noise", &Options::noise)
        .def_readwrite("errors", &Options::errors)
        .def_readwrite("observed_cells", &Options::observed_cells)
        .def_readwrite("exact_errors", &Options::exact_errors)
        .def_readwrite("chains", &Options::chains)
        .def_readwrite("draws", &Options::draws)
        .def_readwrite("burn_in", &Options::burn_in)
        .def_readwrite("thin", &Options::thin)
        .def_readwrite("imputations", &Options::imputations)
        .def_readwrite("seed", &Options::seed);
}

void bind_gibbs_results(py::module_& module) {
    using gibbs::Diagnostics;
    using gibbs::Fit;
    using gibbs::Imputations;
    using gibbs::Priors;
    using gibbs::RandomEffect;
    py::class_<RandomEffect>(module, "GibbsEffect")
        .def_readonly("name", &RandomEffect::name)
        .def_readonly("size", &RandomEffect::size)
        .def_readonly("prior_scale", &RandomEffect::prior_scale);
    py::class_<Priors>(module, "GibbsPriors")
        .def_readonly("fixed", &Priors::fixed)
        .def_readonly("noise_scale", &Priors::noise_scale)
        .def_readonly("effects", &Priors::effects);
    py::class_<Diagnostics>(module, "ChainDiagnostics")
        .def_readonly("r_hat", &Diagnostics::r_hat)
        .def_readonly("ess_bulk", &Diagnostics::ess_bulk)
        .def_readonly("ess_tail", &Diagnostics::ess_tail);
    py::class_<Imputations>(module, "GibbsCells")
        .def_property_readonly("row", array_field(&Imputations::row))
        .def_property_readonly("column", array_field(&Imputations::column))
        .def_property_readonly("gap", array_field(&Imputations::gap))
        .def_property_readonly("summaries", array_field(&Imputations::summaries))
        .def_property_readonly("draws", array_field(&Imputations::draws));
    py::class_<Fit>(module, "GibbsFit")
        .def_readonly("labels", &Fit::labels)
        .def_readonly("priors", &Fit::priors)
        .def_readonly("diagnostics", &Fit::diagnostics)
        .def_readonly("thin", &Fit::thin)
        .def_readonly("converged", &Fit::converged)
        .def_readonly("cells", &Fit::imputations)
        .def_readonly("uncertain_columns", &Fit::uncertain_columns)
        .def_readonly("tilted_columns", &Fit::tilted_columns)
        .def_property_readonly("draws",
                               [](const Fit& fit) { return to_array(RowMatrix(fit.draws)); })
        .def_property_readonly("dropped",
                               [](const Fit& fit) { return describe_dropped(fit.dropped); })
        .def_property_readonly("mean", [](const Fit& fit) { return to_array(fit.predictor.mean); })
        .def_property_readonly("variance",
                               [](const Fit& fit) { return to_array(fit.predictor.variance); })
        .def_property_readonly("noise_df", [](const Fit& fit) { return fit.predictor.freedom; });
}

/// By column, the labels of each discrete covariate.
py::dict gibbs_levels(const Model& model) {
    py::dict levels;
    for (const gibbs::Covariate& covariate : predictor_of<gibbs::Predictor>(model).covariates) {
        py::list labels;
        for (int l = 0; l < covariate.levels.size(); ++l)
            labels.append(to_text(std::string(covariate.levels[l])));
        if (covariate.discrete) levels[py::int_(covariate.column)] = labels;
    }
    return levels;
}

}  // namespace

void bind_gibbs(py::module_& module) {
    bind_gibbs_options(module);
    bind_gibbs_results(module);
    module.def(
        "fit_gibbs", [](const Recipe& recipe, const py::object& batch,
                        const gibbs::Options& options, int threads, const py::object& observer) {
            const Batch borrowed(batch, recipe.columns);
            gibbs::IncompleteSales data;
            gibbs::Fit fitted = run(threads, observer, [&](Workers& workers) {
                data = gibbs::read_incomplete_sales(recipe, borrowed.table(), options, workers);
                return gibbs::fit(data, options, workers);
            });
            data.sales.frame = std::move(data.rows.frame);  // for describing the sales
            Model model{data.sales.recipe, fitted.predictor};
            return py::make_tuple(std::move(model), std::move(data.sales), std::move(fitted));
        });
    module.def("gibbs_levels", gibbs_levels);
}

}  // namespace hedonica::python
