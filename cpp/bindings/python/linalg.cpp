#include "common.hpp"
#include "hedonica/linalg/qp.hpp"

namespace hedonica::python {

void bind_linalg(py::module_& module) {
    module.def("solve_qp", [](const Array<double>& p, const Array<double>& q,
                              const Array<double>& g, const Array<double>& h,
                              const Array<double>& a, const Array<double>& b,
                              const std::vector<int>& warm_start) {
        const Qp problem{to_rows(p), to_vector(to_list(q)), to_rows(g), to_vector(to_list(h)),
                         to_rows(a), to_vector(to_list(b)), warm_start};
        const QpSolution solution = run(1, py::none(), [&](Workers&) { return solve_qp(problem); });
        return py::make_tuple(to_array(solution.x), solution.objective, to_array(solution.z),
                              to_array(solution.y), to_array(solution.active));
    });
}

}  // namespace hedonica::python
