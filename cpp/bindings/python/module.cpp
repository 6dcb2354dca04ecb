#include <cstring>

#include "common.hpp"
#include "hedonica/base/error.hpp"
#include "hedonica/base/text.hpp"

namespace hedonica::python {

std::vector<Point> to_points(const Array<double>& points) {
    if (points.ndim() != 2 || points.shape(1) != 2)
        fail(Fault::data, "Points need two columns, x and y.");
    std::vector<Point> list(points.shape(0));
    for (Index i = 0; i < points.shape(0); ++i)
        list[i] = {points.data()[2 * i], points.data()[2 * i + 1]};
    return list;
}

Batch::Batch(const py::object& batch, std::span<const std::string> names)
    : capsules_(batch.attr("__arrow_c_array__")()),
      table_(borrow_table(*capsules_[0].cast<py::capsule>().get_pointer<ArrowSchema>(),
                          *capsules_[1].cast<py::capsule>().get_pointer<ArrowArray>(), names)) {}

Batch::Batch(const py::object& batch, bool typed) : capsules_(batch.attr("__arrow_c_array__")()) {
    const ArrowSchema& schema = *capsules_[0].cast<py::capsule>().get_pointer<ArrowSchema>();
    table_ = borrow_table(schema, *capsules_[1].cast<py::capsule>().get_pointer<ArrowArray>(),
                          column_names(schema));
    table_.typed = typed;
}

Json to_json(const py::handle& value) {
    if (value.is_none()) return {};
    if (py::isinstance<py::str>(value))
        return value.attr("encode")("utf-8", "replace").cast<std::string>();
    if (py::isinstance<py::bool_>(value)) return value.cast<bool>();
    if (py::isinstance<py::int_>(value)) {
        const bool fits = value.attr("bit_length")().cast<int>() < 64;
        return fits ? Json(value.cast<std::int64_t>()) : Json(py::repr(value).cast<std::string>());
    }
    if (py::isinstance<py::float_>(value) && std::isfinite(value.cast<double>()))
        return value.cast<double>();
    if (py::hasattr(value, "tolist")) return to_json(value.attr("tolist")());
    if (py::isinstance<py::dict>(value)) {
        Json object = Json::object();
        for (const auto& [key, item] : value.cast<py::dict>())
            object.set(std::string(py::str(key)), to_json(item));
        return object;
    }
    // Anything else fits no option, and its message shows what it was.
    if (!py::isinstance<py::list>(value) && !py::isinstance<py::tuple>(value))
        return Json::object({{"value", py::repr(value).cast<std::string>()}});
    Json array = Json::array();
    for (const py::handle item : value) array.push(to_json(item));
    return array;
}

py::object to_python(const Json& value) {
    return py::module_::import("json").attr("loads")(value.dump());
}

namespace {

const char* exception_name(Fault fault) {
    switch (fault) {
        case Fault::data: return "DataError";
        case Fault::formula: return "FormulaError";
        case Fault::option: return "OptionError";
        case Fault::model_file: return "ModelFileError";
        case Fault::infeasible: return "InfeasibleError";
        case Fault::not_convex: return "NotConvexError";
        default: return "FitError";
    }
}

void translate(std::exception_ptr thrown) {
    try {
        if (thrown) std::rethrow_exception(std::move(thrown));
    } catch (const Error& error) {
        const py::object type = py::module_::import("hedonica").attr(exception_name(error.fault()));
        py::set_error(type, to_text(error.what()));
    }
}

}  // namespace

}  // namespace hedonica::python

PYBIND11_MODULE(_core, module) {
    using namespace hedonica::python;
    py::register_local_exception_translator(translate);
#if defined(EIGEN_VECTORIZE_AVX2)
    module.attr("simd") = "AVX2";
#elif defined(EIGEN_VECTORIZE_NEON)
    module.attr("simd") = "NEON";
#else
    module.attr("simd") = "baseline";
#endif
    bind_linalg(module);
    bind_geometry(module);
    bind_route(module);
    module.def("with_keywords", hedonica::with_keywords);
    bind_table(module);
    bind_design(module);
    bind_formula(module);
    bind_scoring(module);
    bind_comparables(module);
    bind_hedonic(module);
    bind_markets(module);
    bind_land(module);
    bind_gibbs(module);
    bind_regional(module);
    bind_monotone(module);
    bind_indices(module);
    bind_selection(module);
}
