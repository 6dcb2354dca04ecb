#include "hedonica/route/route.hpp"

#include "common.hpp"

namespace hedonica::python {

void bind_route(py::module_& module) {
    py::native_enum<route::Method> methods(module, "RouteMethod", "enum.Enum");
    for (std::size_t m = 0; m < route::method_names.size(); ++m)
        methods.value(std::string(route::method_names[m]).c_str(), static_cast<route::Method>(m));
    methods.finalize();
    module.def("route", [](const Array<double>& coordinates, route::Method method, double effort,
                           std::uint64_t seed, int threads, const py::object& observer) {
        const std::vector<Point> points = to_points(coordinates);
        const route::Route tour = run(threads, observer, [&](Workers& workers) {
            return route::find_route(points, {method, effort, seed}, workers);
        });
        return py::make_tuple(to_array(tour.order), tour.length);
    });
}

}  // namespace hedonica::python
