#include "common.hpp"
#include "hedonica/hedonic/price_index.hpp"
#include "hedonica/model_file/model_file.hpp"
#include "hedonica/valuation/scorer.hpp"

namespace hedonica::python {

namespace {

using Counts = decltype(RunSummary::counts);

/// A batch's values.
struct ScoredBatch {
    py::object columns = py::list();  ///< pairs of a name and an array
    py::object status_codes;          ///< positions among the labels
    py::object status_labels;         ///< of which the first is "ok"
    Counts summary;
};

void encode_statuses(const std::vector<Status>& statuses, const Valuer& scorer,
                     ScoredBatch& scored) {
    std::vector<Status> distinct(1);
    Array<int> codes(std::ssize(statuses));
    int* code = codes.mutable_data();
    for (const Status status : statuses) {
        *code = static_cast<int>(std::ranges::find(distinct, status) - distinct.begin());
        if (*code++ == std::ssize(distinct)) distinct.push_back(status);
    }
    py::list labels;
    for (const Status status : distinct) labels.append(to_text(scorer.status_text(status)));
    scored.status_codes = std::move(codes);
    scored.status_labels = std::move(labels);
}

ScoredBatch score(const Valuer& scorer, const py::object& batch, const ScoreOptions& options,
                  int threads) {
    const Batch borrowed(batch, scorer.recipe().columns);
    const Index rows = borrowed.table().rows;
    ScoredBatch scored;
    const auto add_column = [&](const std::string& name) {
        Array<double> column(rows);
        py::list(scored.columns).append(py::make_tuple(to_text(name), column));
        return std::span(column.mutable_data(), rows);
    };
    std::vector<Status> statuses(rows);
    Scores out{add_column("value"), add_column("lower"), add_column("upper"), statuses};
    for (const std::string& name : scorer.extras(options)) out.extras.push_back(add_column(name));
    scored.summary = run(threads, py::none(), [&](Workers& workers) {
        return scorer.score(borrowed.table(), options, out, workers).counts;
    });
    encode_statuses(statuses, scorer, scored);
    return scored;
}

/// Pairs of a message and whether it says that values are wrong.
py::list warnings(const Valuer& scorer, const Counts& summary) {
    py::list pairs;
    for (const RunWarning& warning : scorer.warnings({summary}))
        pairs.append(py::make_tuple(to_text(warning.message), warning.values_are_wrong));
    return pairs;
}

void bind_scorer(py::module_& module) {
    py::class_<ScoreOptions>(module, "ScoreOptions")
        .def(py::init([](std::optional<std::int64_t> as_of, double level, bool mean, bool explain,
                         bool imputed_prices, bool confidence, bool as_unsold, bool equitable,
                         bool contributions) {
                 const Statistic statistic = equitable ? Statistic::equitable
                                             : mean    ? Statistic::mean
                                                       : Statistic::median;
                 return ScoreOptions{to_day(as_of),  level,      statistic, explain,
                                     imputed_prices, confidence, as_unsold, contributions};
             }),
             py::kw_only(), "as_of"_a = py::none(), "level"_a = ScoreOptions().level,
             "mean"_a = false, "explain"_a = false, "imputed_prices"_a = false,
             "confidence"_a = false, "as_unsold"_a = false, "equitable"_a = false,
             "contributions"_a = false);
    py::class_<ScoredBatch>(module, "ScoredBatch")
        .def_readonly("columns", &ScoredBatch::columns)
        .def_readonly("status_codes", &ScoredBatch::status_codes)
        .def_readonly("status_labels", &ScoredBatch::status_labels)
        .def_readonly("summary", &ScoredBatch::summary);
    py::class_<Valuer>(module, "Scorer")
        .def(py::init(&scorer_for), py::keep_alive<1, 2>())
        .def_property_readonly("required_columns", &Valuer::required_columns)
        .def("score", score)
        .def("warnings", warnings);
}

/// The ids of the sold parcels for "parcel", and otherwise the levels of the factor of that label.
std::vector<std::string_view> effect_labels(const Model& model, const std::string& name) {
    const auto factor = std::ranges::find(model.recipe.factors, name, &Factor::label);
    const bool parcels = name == "parcel" || factor == model.recipe.factors.end();
    const Labels& labels =
        parcels ? predictor_of<hedonic::Predictor>(model).parcels.ids : factor->levels;
    std::vector<std::string_view> list(labels.size());
    for (int i = 0; i < labels.size(); ++i) list[i] = labels[i];
    return list;
}

int sold_parcels(const Model& model) {
    if (const auto* hedonic = std::get_if<hedonic::Predictor>(&model.predictor))
        return hedonic->parcels.ids.size();
    int count = 0;
    if (const auto* markets = std::get_if<Markets>(&model.predictor)) {
        for (const Markets::Market& market : markets->list)
            count += market.model ? sold_parcels(*market.model) : 0;
    }
    return count;
}

Array<double> get_array(const Model& model, const std::string& name) {
    const auto named = std::ranges::find(model.arrays, name, &NamedArray::name);
    if (named == model.arrays.end()) throw py::index_error(name);
    return to_array(named->values);
}

void set_array(Model& model, const std::string& name, const Array<double>& values) {
    NamedArray named{name, to_list(values)};
    model.arrays.insert(std::ranges::lower_bound(model.arrays, name, {}, &NamedArray::name),
                        std::move(named));
}

}  // namespace

void bind_scoring(py::module_& module) {
    module.attr("header_size") = header_size;
    module.def("check_header", [](const py::bytes& start, std::uint64_t size) {
        check_header(std::string_view(start), size);
    });
    py::class_<Model>(module, "Model")
        .def_static("from_bytes",
                    [](const py::bytes& bytes) { return from_bytes(std::string_view(bytes)); })
        .def("to_bytes", [](const Model& self) { return py::bytes(to_bytes(self)); })
        .def_readwrite("record", &Model::record)
        .def_readonly("recipe", &Model::recipe)
        .def_property_readonly("sold_parcels", sold_parcels)
        .def("effect_labels", effect_labels)
        .def_property_readonly("array_names",
                               [](const Model& self) {
                                   py::list names;
                                   for (const auto& named : self.arrays)
                                       names.append(to_text(named.name));
                                   return names;
                               })
        .def("get_array", get_array)
        .def("set_array", set_array)
        .def_property_readonly("districts",
                               [](const Model& self) {
                                   py::list names;
                                   for (const auto& districts :
                                        predictor_of<hedonic::Predictor>(self).timeline.districts)
                                       names.append(to_text(districts.column));
                                   return names;
                               })
        .def("price_index", [](const Model& self, int by, std::optional<std::int64_t> base,
                               double level, int count, int ahead) {
            return hedonic::price_index(self.recipe, predictor_of<hedonic::Predictor>(self), by,
                                        to_day(base), level, count, ahead);
        });
    bind_scorer(module);
}

}  // namespace hedonica::python
