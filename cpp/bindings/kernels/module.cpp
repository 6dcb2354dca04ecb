#include "hedonica/model_file/model_file.hpp"
#include "kernels.hpp"

PYBIND11_MODULE(hedonica_kernels, module) {
    using namespace hedonica::python;
    module.attr("format_version") = hedonica::format_version;
    bind_cholesky(module);
    bind_projection(module);
    bind_random_draws(module);
    bind_gibbs_kernels(module);
    bind_regional_kernels(module);
    bind_tree_kernels(module);
    bind_screening_kernels(module);
    bind_imputation_kernels(module);
}
