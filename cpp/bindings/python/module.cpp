#include <cstring>

#include "common.hpp"
#include "hedonica/base/error.hpp"

namespace hedonica::python {

std::vector<Point> to_points(const Array<double>& points) {
    if (points.ndim() != 2 || points.shape(1) != 2)
        fail(Fault::data, "Points need two columns, x and y.");
    std::vector<Point> list(points.shape(0));
    for (Index i = 0; i < points.shape(0); ++i)
        list[i] = {points.data()[2 * i], points.data()[2 * i + 1]};
    return list;
}

Array<double> to_array(const std::vector<Point>& points) {
    return Array<double>({std::ssize(points), Index{2}},
                         reinterpret_cast<const double*>(points.data()));
}

Batch::Batch(const py::object& batch, std::span<const std::string> names)
    : capsules_(batch.attr("__arrow_c_array__")()),
      table_(borrow_table(*capsules_[0].cast<py::capsule>().get_pointer<ArrowSchema>(),
                          *capsules_[1].cast<py::capsule>().get_pointer<ArrowArray>(), names)) {}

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
    bind_design(module);
    bind_scoring(module);
    bind_gmrf(module);
    bind_land(module);
    bind_gibbs(module);
    bind_regional(module);
    bind_monotone(module);
    bind_indices(module);
    bind_selection(module);
}
