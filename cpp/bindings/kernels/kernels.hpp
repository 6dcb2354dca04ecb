#pragma once

#include "../python/common.hpp"

/// `hedonica_kernels` lets tests and benchmarks call parts of the core that the package does not.
/// No wheel has it. It accepts the classes of `_core`, and does not check its arguments.
namespace hedonica::python {

/// The rows of an n x 2 array.
inline std::vector<Point> as_points(const Array<double>& rows) {
    std::vector<Point> points(rows.shape(0));
    for (Index i = 0; i < rows.shape(0); ++i) points[i] = {rows.at(i, 0), rows.at(i, 1)};
    return points;
}

void bind_cholesky(py::module_& module);
void bind_projection(py::module_& module);
void bind_random_draws(py::module_& module);
void bind_gibbs_kernels(py::module_& module);
void bind_regional_kernels(py::module_& module);
void bind_tree_kernels(py::module_& module);
void bind_screening_kernels(py::module_& module);
void bind_imputation_kernels(py::module_& module);

}  // namespace hedonica::python
