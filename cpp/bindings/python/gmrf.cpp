#include "common.hpp"
#include "hedonica/hedonic/fit.hpp"
#include "hedonica/hedonic/selection.hpp"
#include "hedonica/scoring/model.hpp"

namespace hedonica::python {

namespace {

using namespace gmrf;
using namespace hedonic;

/// The first value of each option is its default.
void bind_options(py::module_& module) {
    py::native_enum<Spatial>(module, "Spatial", "enum.Enum")
        .value("knn", Spatial::knn)
        .value("besag", Spatial::besag)
        .value("walk", Spatial::walk)
        .value("none", Spatial::none)
        .finalize();
    py::native_enum<ParcelEffect>(module, "ParcelEffect", "enum.Enum")
        .value("random", ParcelEffect::random)
        .value("hybrid", ParcelEffect::hybrid)
        .value("none", ParcelEffect::none)
        .finalize();
    py::native_enum<Trend>(module, "Trend", "enum.Enum")
        .value("smooth", Trend::smooth)
        .value("dummies", Trend::dummies)
        .value("none", Trend::none)
        .finalize();
    py::native_enum<Steps>(module, "Steps", "enum.Enum")
        .value("equal", Steps::equal)
        .value("distance", Steps::distance)
        .finalize();
    py::native_enum<Noise>(module, "Noise", "enum.Enum")
        .value("normal", Noise::normal)
        .value("student", Noise::student)
        .finalize();
    py::native_enum<Intervals>(module, "Intervals", "enum.Enum")
        .value("calibrated", Intervals::calibrated)
        .value("model", Intervals::model)
        .finalize();
    py::native_enum<Inference>(module, "Inference", "enum.Enum")
        .value("mode", Inference::mode)
        .value("inla", Inference::inla)
        .finalize();
    py::native_enum<Hyperprior>(module, "Hyperprior", "enum.Enum")
        .value("flat", Hyperprior::flat)
        .value("pc", Hyperprior::penalised_complexity)
        .finalize();
    py::class_<Options>(module, "Options")
        .def(py::init<>())
        .def_readwrite("spatial", &Options::spatial)
        .def_readwrite("parcel_effect", &Options::parcel_effect)
        .def_readwrite("trend", &Options::trend)
        .def_readwrite("radius", &Options::radius)
        .def_readwrite("steps", &Options::steps)
        .def_readwrite("tours", &Options::tours)
        .def_readwrite("noise", &Options::noise)
        .def_readwrite("intervals", &Options::intervals)
        .def_readwrite("inference", &Options::inference)
        .def_readwrite("prior", &Options::prior)
        .def_readwrite("shared_sites", &Options::shared_sites)
        .def_readwrite("trees", &Options::trees)
        .def_readwrite("exact", &Options::exact)
        .def_readwrite("seed", &Options::seed);
}

py::dict to_dict(const Marginals& marginals) {
    py::dict columns("estimate"_a = to_array(marginals.mean), "sd"_a = to_array(marginals.sd));
    if (marginals.quantiles[0].size() == 0) return columns;
    columns["q025"] = to_array(marginals.quantiles[0]);
    columns["q500"] = to_array(marginals.quantiles[1]);
    columns["q975"] = to_array(marginals.quantiles[2]);
    return columns;
}

py::object describe_graph(const Fit& fit) {
    const Field& field = fit.predictor.field;
    if (field.kind == Spatial::none) return py::none();
    const Connectivity& graph = fit.model.graph;
    py::dict found("sites"_a = field.places.size(), "components"_a = graph.components,
                   "islands"_a = graph.islands, "mean_neighbours"_a = graph.mean_neighbours);
    if (const auto count = fit.predictor.facts.shared.fallbacks.size()) found["fallbacks"] = count;
    if (field.kind == Spatial::besag) found["radius"] = field.radius;
    return found;
}

/// Each site's coordinates as its first sale gave them, and its place on a walk's first tour.
py::dict describe_sites(const Sales& sales, const Field& field) {
    if (field.kind == Spatial::none) return {};
    std::vector<double> x(field.places.size());
    std::vector<double> y(x);
    for (int sale = sales.size() - 1; sale >= 0; --sale) {
        x[sales.sites.of_point[sale]] = sales.frame.coordinates[sale].x;
        y[sales.sites.of_point[sale]] = sales.frame.coordinates[sale].y;
    }
    py::dict columns("x"_a = to_array(x), "y"_a = to_array(y));
    if (!field.paths.empty())
        columns["step"] = to_array(positions(std::span(field.paths).first(x.size())));
    return columns;
}

/// What a part is called in a formula.
std::string name_of(const Recipe& recipe, const Part& part) {
    if (part.kind > Part::Kind::spline) return part.kind == Part::Kind::east ? "east" : "north";
    return part.is_factor() ? recipe.factors[part.index].label : recipe.variables[part.index].label;
}

/// For each smooth term, the knot or code of each effect along each direction.
py::dict describe_knots(const Recipe& recipe, const AveragedPosterior& posterior) {
    py::dict terms;
    for (const auto& [name, own] : posterior.smooths) {
        const Block& block = recipe.blocks[own.first];
        py::dict axes;
        for (std::size_t p = 0; p < block.parts.size(); ++p) {
            const Part& part = block.parts[p];
            if (part.kind == Part::Kind::number) continue;
            std::vector<double> along;
            for (const int column : own.second) {
                const int code = recipe.codes_of(block, column)[p];
                along.push_back(part.is_factor() ? code : part.knots[code]);
            }
            axes[py::str((part.is_factor() ? "codes/" : "knots/") + name_of(recipe, part))] =
                to_array(along);
        }
        terms[py::str(name)] = axes;
    }
    return terms;
}

py::dict describe_fit(const Sales& sales, const Fit& fit) {
    const AveragedPosterior& posterior = fit.posterior;
    py::dict effects;
    for (const auto& [name, marginals] : posterior.effects)
        effects[py::str(name)] = to_dict(marginals);
    const Criteria& criteria = posterior.criteria;
    py::dict found("options"_a = fit.model.options, "terms"_a = posterior.terms,
                   "coefficients"_a = to_dict(posterior.coefficients), "names"_a = fit.names,
                   "hyperparameters"_a = to_array(fit.hyperparameters), "effects"_a = effects,
                   "sites"_a = describe_sites(sales, fit.predictor.field),
                   "dropped"_a = describe_dropped(fit.model.dropped), "notes"_a = fit.model.notes,
                   "log_likelihood"_a = fit.log_likelihood, "converged"_a = fit.search.converged,
                   "graph"_a = describe_graph(fit), "moran"_a = py::none(),
                   "moran_of_prices"_a = py::none(), "integration"_a = py::none());
    found["search"] = py::dict("iterations"_a = fit.search.iterations,
                               "tolerance"_a = fit.search.tolerance, "gain"_a = fit.search.gain);
    found["criteria"] =
        py::dict("dic"_a = criteria.dic, "dic_parameters"_a = criteria.dic_parameters,
                 "waic"_a = criteria.waic, "waic_parameters"_a = criteria.waic_parameters);
    found["by_sale"] =
        py::dict("residual"_a = to_array(posterior.residual),
                 "residual_sd"_a = to_array(posterior.residual_sd),
                 "loo_residual"_a = to_array(fit.left_out), "loo_sd"_a = to_array(fit.left_out_sd));
    if (fit.predictor.field.kind != Spatial::none)
        found["by_sale"]["site"] = to_array(sales.sites.of_point);
    if (!sales.weights.empty() || (fit.weights.array() != 1).any())
        found["by_sale"]["weight"] = to_array(fit.weights);
    found["knots"] = describe_knots(sales.recipe, posterior);
    found["interval"] =
        interval_ends(fit.predictor.calibration.quantiles, interval_multiplier(0.9));
    found["trees"] = py::none();
    if (const trees::Model& grown = fit.predictor.trees; !grown.empty()) {
        std::size_t count = 0;
        for (const trees::Ensemble& ensemble : grown.ensembles) count += ensemble.trees.size();
        found["trees"] = py::dict("count"_a = count, "features"_a = grown.features.list.size(),
                                  "correcting_share"_a = fit.tree_shares[0],
                                  "independent_share"_a = fit.tree_shares[1]);
        found["before_trees"] = to_array(fit.left_out_before_trees);
    }
    found["calibrated"] = fit.calibrated;
    found["df"] = fit.student ? std::optional(fit.student->df) : std::nullopt;
    if (fit.student) found["by_sale"]["trust"] = to_array(fit.trust);
    for (const auto& [key, moran] :
         {std::pair("moran", fit.moran), std::pair("moran_of_prices", fit.moran_of_prices)}) {
        if (!moran) continue;
        found[key] = py::dict("i"_a = moran->statistic, "expected"_a = moran->expected,
                              "z"_a = moran->z, "p_value"_a = moran->p_value);
    }
    if (const auto& inla = fit.integration) {
        found["integration"] = py::dict("design"_a = inla->design, "points"_a = inla->points,
                                        "cut_short"_a = inla->cut_short);
        found["marginals"] = to_dict(inla->hyperparameters);
    }
    return found;
}

}  // namespace

void bind_gmrf(py::module_& module) {
    bind_options(module);
    module.def("screen_sales", [](const Recipe& recipe, const py::object& batch, int threads,
                                  const py::object& observer) {
        const Batch borrowed(batch, recipe.columns);
        const Sales sales = run(threads, observer, [&](Workers& workers) {
            return read_sales(recipe, borrowed.table(), workers);
        });
        std::vector<int> periods = sales.frame.months;
        for (int& month : periods) month = period_of(sales.recipe, month);
        py::dict found = describe_sales(sales);
        found["original"] = to_array(sales.original);
        found["site"] = to_array(sales.sites.of_point);
        found["period"] = to_array(periods);
        found["day"] = to_array(sales.frame.days);
        found["month"] = to_array(sales.frame.months);
        std::vector<int> parcels(sales.size());
        for (int p = 0; p < sales.parcels.size(); ++p) {
            for (const int sale : sales.parcels[p]) parcels[sale] = p;
        }
        found["parcel"] = to_array(parcels);
        found["first_period"] = sales.recipe.first_period;
        return found;
    });
    module.def("choose_smooths", [](const Recipe& recipe, const py::object& batch,
                                    const Options& options, int threads,
                                    const py::object& observer) {
        const Batch borrowed(batch, recipe.columns);
        Sales sales;
        const std::vector<Block> blocks = run(threads, observer, [&](Workers& workers) {
            sales = read_sales(recipe, borrowed.table(), workers);
            return choose_smooths(sales, prepare_sales(sales, options, workers), options, workers);
        });
        std::vector<std::pair<bool, std::vector<std::string>>>
            chosen;  // whether local, and the operands
        for (const Block& block : blocks) {
            auto& operands = chosen.emplace_back(block.is_on_map(), 0).second;
            for (const Part& part : std::span(block.parts).subspan(block.is_on_map() ? 2 : 0))
                operands.push_back(name_of(sales.recipe, part));
        }
        return chosen;
    });
    module.def("fit", [](const Recipe& recipe, const py::object& batch, const Options& options,
                         int threads, const py::object& observer) {
        const Batch borrowed(batch, recipe.columns);
        Sales sales;
        Fit fitted = run(threads, observer, [&](Workers& workers) {
            sales = read_sales(recipe, borrowed.table(), workers);
            return fit(sales, prepare_sales(sales, options, workers), options, workers);
        });
        const py::dict described = describe_fit(sales, fitted);
        return py::make_tuple(Model{sales.recipe, std::move(fitted.predictor)},
                              describe_sales(sales), described);
    });
}

}  // namespace hedonica::python
