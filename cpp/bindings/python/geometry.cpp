#include "common.hpp"
#include "hedonica/geometry/kd_tree.hpp"
#include "hedonica/geometry/projection.hpp"

namespace hedonica::python {

/// Kernels on their own, for tests and benchmarks.
void bind_geometry(py::module_& module) {
    module.def("project", [](const Array<double>& degrees, double longitude, double latitude) {
        std::vector<Point> points = to_points(degrees);
        Projection{{longitude, latitude}}.to_metres(points);
        return to_array(points);
    });
    module.def("nearest", [](const Array<double>& points, const Array<double>& places, int k) {
        const std::vector<Point> queries = to_points(places);
        std::vector<int> found(queries.size() * k);
        KdTree(to_points(points)).nearest(queries, k, found);
        return Array<int>({std::ssize(queries), Index{k}}, found.data());
    });
}

}  // namespace hedonica::python
