#include "hedonica/regional/fit.hpp"
#include "hedonica/regional/unit_roots.hpp"
#include "kernels.hpp"

namespace hedonica::python {

void bind_regional_kernels(py::module_& module) {
    module.def("likelihood_trace",
               [](const regional::Candidate& candidate) { return to_array(candidate.trace); });
    module.def("adjusted_lm", [](const Model& model, std::optional<int> lags) {
        Workers alone;
        const auto series = regional::stretches(predictor_of<regional::Predictor>(model).panel,
                                                regional::Measure::growth);
        return regional::adjusted_lm(regional::adf_residuals(series, {lags}), alone);
    });
}

}  // namespace hedonica::python
