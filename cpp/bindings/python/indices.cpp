#include "common.hpp"
#include "hedonica/indices/period_sums.hpp"

namespace hedonica::python {

void bind_indices(py::module_& module) {
    module.def("sum_periods",
               [](const Recipe& recipe, const py::object& batch, const std::vector<int>& strata,
                  int count, int threads, const py::object& observer) {
                   const Batch borrowed(batch, recipe.columns);
                   const RowMatrix sums = run(threads, observer, [&](Workers& workers) {
                       const Sales sales = read_sales(recipe, borrowed.table(), workers);
                       return indices::sum_periods(sales, strata, count, workers);
                   });
                   return to_array(sums);
               });
}

}  // namespace hedonica::python
