#include "hedonica/base/random.hpp"
#include "hedonica/monotone/resampling.hpp"
#include "kernels.hpp"

namespace hedonica::python {

void bind_random_draws(py::module_& module) {
    module.def("draw_normals", [](double low, double high, Index count, std::uint64_t seed) {
        Random random(seed);
        std::vector<double> draws(count);
        for (double& draw : draws) draw = random.normal_between(low, high);
        return to_array(draws);
    });
    module.def("wild_multipliers", [](Index count, std::uint64_t seed) {
        Random random(seed);
        std::vector<double> draws(count);
        for (double& draw : draws) draw = monotone::wild_multiplier(random);
        return to_array(draws);
    });
}

}  // namespace hedonica::python
