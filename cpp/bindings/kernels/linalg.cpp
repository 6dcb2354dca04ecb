#include "hedonica/base/types.hpp"
#include "hedonica/linalg/cholesky.hpp"
#include "kernels.hpp"

namespace hedonica::python {

/// A matrix is given as its upper triangle, by rows.
void bind_cholesky(py::module_& module) {
    const auto on = [](int threads, const auto& work) { return run(threads, py::none(), work); };
    py::class_<Cholesky>(module, "Cholesky")
        .def(py::init([on](const Array<Index>& starts, const Array<int>& columns, int head,
                           const std::optional<Array<double>>& places, int threads) {
                 const Groups upper{to_list(starts), to_list(columns)};
                 const std::vector<Point> points =
                     places ? as_points(*places) : std::vector<Point>();
                 return on(threads, [&](Workers& workers) {
                     return Cholesky(upper, head, points, workers);
                 });
             }),
             "starts"_a, "columns"_a, "head"_a, "places"_a, "threads"_a)
        .def_property_readonly("entries",
                               [](const Cholesky& self) { return self.symbolic().factor_size; })
        .def_property_readonly("flops", [](const Cholesky& self) { return self.symbolic().flops; })
        .def("factor",
             [on](Cholesky& self, const Array<double>& values, int threads) {
                 const Vector h = Eigen::Map<const Vector>(values.data(), values.size());
                 return on(threads, [&](Workers& workers) { return self.factor(h, workers); });
             })
        .def("log_determinant", &Cholesky::log_determinant)
        .def("solve",
             [on](const Cholesky& self, const Array<double>& b, int threads) {
                 const RowMatrix right = to_rows(b);
                 const RowMatrix x =
                     on(threads, [&](Workers& workers) { return self.solve(right, workers); });
                 return to_array(x);
             })
        .def("tail_on_head",
             [on](const Cholesky& self, const Array<Index>& starts, const Array<int>& columns,
                  const Array<double>& values) {
                 const SparseRows w{
                     self.symbolic().head, {to_list(starts), to_list(columns)}, to_list(values)};
                 return to_array(RowMatrix(
                     on(2, [&](Workers& workers) { return self.tail_on_head(w, workers); })));
             })
        .def("selected_inverse",
             [on](const Cholesky& self, int threads) {
                 return to_array(
                     on(threads, [&](Workers& workers) { return self.selected_inverse(workers); }));
             })
        .def("selected_head_inverse", [on](const Cholesky& self, int threads) {
            return to_array(
                on(threads, [&](Workers& workers) { return self.selected_head_inverse(workers); }));
        });
}

}  // namespace hedonica::python
