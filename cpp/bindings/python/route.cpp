#include "hedonica/route/route.hpp"

#include "common.hpp"

namespace hedonica::python {

void bind_route(py::module_& module) {
    using enum route::Method;
    py::enum_<route::Method>(module, "RouteMethod")
        .value("best", best)
        .value("nearest-neighbour", nearest_neighbour)
        .value("nearest-insertion", nearest_insertion)
        .value("farthest-insertion", farthest_insertion)
        .value("cheapest-insertion", cheapest_insertion)
        .value("arbitrary-insertion", arbitrary_insertion)
        .value("two-opt", two_opt)
        .value("lin-kernighan", lin_kernighan);
    module.def("route", [](const Array<double>& coordinates, route::Method method, double effort,
                           std::uint64_t seed, int threads, const py::object& observer) {
        const std::vector<Point> points = to_points(coordinates);
        const route::Route found = run(threads, observer, [&](Workers& workers) {
            return route::find_route(points, {method, effort, seed}, workers);
        });
        return py::make_tuple(to_array(found.order), found.length);
    });
}

}  // namespace hedonica::python
