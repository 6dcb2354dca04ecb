#include "hedonica/gibbs/diagnostics.hpp"
#include "hedonica/gibbs/options.hpp"
#include "kernels.hpp"

namespace hedonica::python {

void bind_gibbs_kernels(py::module_& module) {
    // The draws have a row for each chain.
    module.def("diagnose", [](const Array<double>& draws) {
        Workers alone;
        const auto [r_hat, bulk, tail] =
            gibbs::diagnose(to_matrix(to_list(draws), draws.size()), draws.shape(0), alone)[0];
        return py::dict("r_hat"_a = r_hat, "ess_bulk"_a = bulk, "ess_tail"_a = tail);
    });
    module.def("set_known_priors", [](gibbs::Options& options, double coefficient_sd,
                                      double noise_scale, double effect_scale) {
        options.priors = {coefficient_sd, noise_scale, effect_scale};
    });
}

}  // namespace hedonica::python
