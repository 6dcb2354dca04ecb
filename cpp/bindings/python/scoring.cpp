#include "common.hpp"
#include "hedonica/hedonic/compact.hpp"
#include "hedonica/hedonic/price_index.hpp"
#include "hedonica/scoring/comparables.hpp"
#include "hedonica/model_file/model_file.hpp"
#include "hedonica/valuation/scorer.hpp"

namespace hedonica::python {

namespace {

/// Statuses as positions in a short list of their descriptions, of which the first is "ok".
py::tuple encode(const std::vector<Status>& statuses, const Recipe& recipe) {
    std::vector<Status> distinct(1);
    Array<int> codes(std::ssize(statuses));
    int* code = codes.mutable_data();
    for (const Status status : statuses) {
        *code = static_cast<int>(std::ranges::find(distinct, status) - distinct.begin());
        if (*code++ == std::ssize(distinct)) distinct.push_back(status);
    }
    py::list labels;
    for (const Status status : distinct) labels.append(to_text(describe(status, recipe)));
    return py::make_tuple(codes, labels);
}

py::dict score(const Scorer& scorer, const py::object& batch, std::optional<std::int64_t> as_of,
               double level, bool mean, bool explain, bool imputed_prices, bool confidence,
               bool as_unsold, int threads) {
    const Batch borrowed(batch, scorer.recipe().columns);
    const Index rows = borrowed.table().rows;
    const ScoreOptions options{
        to_day(as_of), level,          mean ? Statistic::mean : Statistic::median,
        explain,       imputed_prices, confidence,
        as_unsold};
    py::list columns;
    const auto add_column = [&](const std::string& name) {
        Array<double> column(rows);
        columns.append(py::make_tuple(to_text(name), column));
        return std::span(column.mutable_data(), rows);
    };
    std::vector<Status> statuses(rows);
    Scores out{add_column("value"), add_column("lower"), add_column("upper"), statuses};
    for (const std::string& name : scorer.extras(options)) out.extras.push_back(add_column(name));
    const Index mismatched = run(threads, py::none(), [&](Workers& workers) {
        return scorer.score(borrowed.table(), options, out, workers);
    });
    return py::dict("columns"_a = columns, "status"_a = encode(statuses, scorer.recipe()),
                    "mismatched_ids"_a = mismatched);
}

py::dict comparables(const Scorer& scorer, const py::object& parcels, const py::object& sales,
                     std::optional<std::int64_t> as_of, int count, bool earlier, int threads,
                     const py::object& observer) {
    const Batch subjects(parcels, scorer.recipe().columns);
    const Batch sold(sales, scorer.recipe().columns);
    const Comparables found = run(threads, observer, [&](Workers& workers) {
        return find_comparables(dynamic_cast<const hedonic::HedonicScorer&>(scorer), subjects.table(),
                                sold.table(), to_day(as_of), count, earlier, workers);
    });
    return py::dict("row"_a = to_array(found.parcel), "rank"_a = to_array(found.rank),
                    "sale_row"_a = to_array(found.sale), "price"_a = to_array(found.price),
                    "adjusted_price"_a = to_array(found.adjusted_price),
                    "distance"_a = to_array(found.distance), "weight"_a = to_array(found.weight));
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

Array<double> get_array(const Model& model, const std::string& name) {
    const auto found = std::ranges::find(model.arrays, name, &NamedArray::name);
    if (found == model.arrays.end()) throw py::index_error(name);
    return to_array(found->values);
}

/// A compact model keeps six digits of an estimate.
void set_array(Model& model, const std::string& name, const Array<double>& values, bool estimate) {
    NamedArray named{name, to_list(values)};
    if (estimate && !predictor_of<hedonic::Predictor>(model).effects.sds.empty())
        hedonic::shorten(named.values, 4);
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
        .def_property_readonly("sold_parcels",
                               [](const Model& self) {
                                   const auto* hedonic =
                                       std::get_if<hedonic::Predictor>(&self.predictor);
                                   return hedonic == nullptr ? 0 : hedonic->parcels.ids.size();
                               })
        .def("effect_labels", effect_labels)
        .def_property_readonly("array_names",
                               [](const Model& self) {
                                   py::list names;
                                   for (const auto& named : self.arrays)
                                       names.append(to_text(named.name));
                                   return names;
                               })
        .def("get_array", get_array)
        .def("set_array", set_array, "name"_a, "values"_a, "estimate"_a = false)
        .def_property_readonly(
            "districts",
            [](const Model& self) {
                py::list names;
                for (const auto& own : predictor_of<hedonic::Predictor>(self).timeline.districts)
                    names.append(to_text(own.column));
                return names;
            })
        .def("price_index",
             [](const Model& self, int by, std::optional<std::int64_t> base, double level) {
                 return hedonic::price_index(self.recipe, predictor_of<hedonic::Predictor>(self),
                                             by, to_day(base), level);
             });
    py::class_<Scorer>(module, "Scorer")
        .def(py::init(&scorer_for), py::keep_alive<1, 2>())
        .def_property_readonly("required_columns", &Scorer::required_columns)
        .def("score", score)
        .def("comparables", comparables);
}

}  // namespace hedonica::python
