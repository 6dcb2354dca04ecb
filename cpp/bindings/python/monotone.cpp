#include "common.hpp"
#include "hedonica/monotone/fit.hpp"
#include "hedonica/monotone/forms.hpp"

namespace hedonica::python {
namespace {

/// One quantity, which is the coefficients or the imputed prices, by both methods.
struct MonotoneEstimates {
    Array<double> constrained, least_squares, least_squares_sd;
    Array<double> draws;  ///< a row for each bootstrap replicate
};

/// What the record needs of a fit, besides the model. See `monotone::Fit`.
struct MonotoneSummary {
    std::vector<std::string> labels;  ///< of the coefficients
    std::vector<std::string> terms;   ///< of the characteristics
    std::vector<std::string> names;   ///< of their natural units
    py::list dropped;
    Index active = 0;
    MonotoneEstimates coefficients, prices;
    double constrained_rss = 0, least_squares_rss = 0;
    Array<double> residuals, violated, worst_t;
    std::vector<int> slope_freedom;
    Array<double> sampled_constrained, sampled_least_squares;
    std::vector<monotone::Holdout> holdouts;
};

MonotoneSummary summarise_monotone(const monotone::Fit& fit) {
    const auto estimates = [&](Vector monotone::Estimates::* quantity, const RowMatrix& draws) {
        return MonotoneEstimates{to_array(fit.constrained.*quantity),
                                 to_array(fit.least_squares.*quantity),
                                 to_array(fit.least_squares_sd.*quantity), to_array(draws)};
    };
    std::vector<std::string> terms;
    std::vector<std::string> names;
    for (std::size_t j = 0; j < fit.predictor.signs.size(); ++j) {
        terms.push_back(fit.recipe.variables[j].label);
        names.push_back(monotone::natural_name(fit.recipe.variables[j], fit.recipe));
    }
    return {.labels = fit.labels,
            .terms = std::move(terms),
            .names = std::move(names),
            .dropped = describe_dropped(fit.dropped),
            .active = fit.active,
            .coefficients = estimates(&monotone::Estimates::coefficients, fit.coefficient_draws),
            .prices = estimates(&monotone::Estimates::prices, fit.price_draws),
            .constrained_rss = fit.constrained.squares,
            .least_squares_rss = fit.least_squares.squares,
            .residuals = to_array(fit.residuals),
            .violated = to_array(fit.violated),
            .worst_t = to_array(fit.worst_t),
            .slope_freedom = fit.slope_freedom,
            .sampled_constrained = to_array(fit.sampled_prices[0]),
            .sampled_least_squares = to_array(fit.sampled_prices[1]),
            .holdouts = fit.holdouts};
}

py::tuple fit_monotone(const Recipe& recipe, const py::object& batch,
                       const monotone::Options& options, int threads, const py::object& observer) {
    const Batch borrowed(batch, recipe.columns);
    Sales sales;
    monotone::Fit fitted = run(threads, observer, [&](Workers& workers) {
        sales = read_sales(recipe, borrowed.table(), workers);
        imputation::Model blanks = monotone::impute(sales, workers);
        monotone::Fit fit = monotone::fit(sales, options, workers);
        monotone::keep_imputation(std::move(blanks), fit);
        return fit;
    });
    MonotoneSummary summary = summarise_monotone(fitted);
    return py::make_tuple(Model{std::move(fitted.recipe), std::move(fitted.predictor)},
                          std::move(sales), std::move(summary));
}

std::vector<monotone::FormTests> test_forms(const Recipe& recipe, const py::object& batch,
                                            Index characteristics, int threads,
                                            const py::object& observer) {
    const Batch borrowed(batch, recipe.columns);
    return run(threads, observer, [&](Workers& workers) {
        Sales sales = read_sales(recipe, borrowed.table(), workers);
        monotone::impute(sales, workers);
        return monotone::test_forms(sales, characteristics, workers);
    });
}

void bind_monotone_structs(py::module_& module) {
    using monotone::Options;
    py::class_<monotone::Form>(module, "Form")
        .def_readwrite("quadratic", &monotone::Form::quadratic)
        .def_readwrite("scale", &monotone::Form::scale);
    py::class_<Options>(module, "MonotoneOptions")
        .def(py::init<>())
        .def_readwrite("signs", &Options::signs)
        .def_readwrite("form", &Options::form)
        .def_readwrite("extent", &Options::extent)
        .def_readwrite("replicates", &Options::replicates)
        .def_readwrite("normal_multipliers", &Options::normal_multipliers)
        .def_readwrite("partitions", &Options::partitions)
        .def_readwrite("seed", &Options::seed);
    py::class_<monotone::FormTests>(module, "FormTests")
        .def_readonly("form", &monotone::FormTests::form)
        .def_readonly("freedom", &monotone::FormTests::freedom)
        .def_readonly("adjusted_r2", &monotone::FormTests::adjusted_r2)
        .def_readonly("reset2", &monotone::FormTests::reset2)
        .def_readonly("reset3", &monotone::FormTests::reset3)
        .def_readonly("j", &monotone::FormTests::j);
    py::class_<monotone::Holdout>(module, "Holdout")
        .def_readonly("share", &monotone::Holdout::share)
        .def_readonly("least_squares", &monotone::Holdout::least_squares)
        .def_readonly("constrained", &monotone::Holdout::constrained);
    py::class_<MonotoneEstimates>(module, "MonotoneEstimates")
        .def_readonly("constrained", &MonotoneEstimates::constrained)
        .def_readonly("least_squares", &MonotoneEstimates::least_squares)
        .def_readonly("least_squares_sd", &MonotoneEstimates::least_squares_sd)
        .def_readonly("draws", &MonotoneEstimates::draws);
    py::class_<MonotoneSummary>(module, "MonotoneSummary")
        .def_readonly("labels", &MonotoneSummary::labels)
        .def_readonly("terms", &MonotoneSummary::terms)
        .def_readonly("names", &MonotoneSummary::names)
        .def_readonly("dropped", &MonotoneSummary::dropped)
        .def_readonly("active", &MonotoneSummary::active)
        .def_readonly("coefficients", &MonotoneSummary::coefficients)
        .def_readonly("prices", &MonotoneSummary::prices)
        .def_readonly("constrained_rss", &MonotoneSummary::constrained_rss)
        .def_readonly("least_squares_rss", &MonotoneSummary::least_squares_rss)
        .def_readonly("residuals", &MonotoneSummary::residuals)
        .def_readonly("violated", &MonotoneSummary::violated)
        .def_readonly("worst_t", &MonotoneSummary::worst_t)
        .def_readonly("slope_freedom", &MonotoneSummary::slope_freedom)
        .def_readonly("sampled_constrained", &MonotoneSummary::sampled_constrained)
        .def_readonly("sampled_least_squares", &MonotoneSummary::sampled_least_squares)
        .def_readonly("holdouts", &MonotoneSummary::holdouts);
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
    bind_monotone_structs(module);
    module.def("test_forms", test_forms);
    module.def("fit_monotone", fit_monotone);
}

}  // namespace hedonica::python
