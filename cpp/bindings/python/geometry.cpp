#include "common.hpp"
#include "hedonica/geometry/kd_tree.hpp"

namespace hedonica::python {

void bind_geometry(py::module_& module) {
    module.def("nearest", [](const Array<double>& points, const Array<double>& places, int k) {
        const std::vector<Point> queries = to_points(places);
        std::vector<int> neighbours(queries.size() * k);
        KdTree(to_points(points)).nearest(queries, k, neighbours);
        return Array<int>({std::ssize(queries), Index{k}}, neighbours.data());
    });
}

}  // namespace hedonica::python
