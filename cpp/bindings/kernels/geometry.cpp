#include "hedonica/geometry/projection.hpp"
#include "kernels.hpp"

namespace hedonica::python {

void bind_projection(py::module_& module) {
    module.def("project", [](const Array<double>& degrees, double longitude, double latitude) {
        std::vector<Point> points = as_points(degrees);
        Projection{{longitude, latitude}}.to_metres(points);
        return Array<double>({std::ssize(points), Index{2}},
                             reinterpret_cast<const double*>(points.data()));
    });
}

}  // namespace hedonica::python
