#include "common.hpp"
#include "hedonica/selection/terms.hpp"

namespace hedonica::python {

void bind_selection(py::module_& module) {
    using selection::Candidate;
    py::native_enum<Candidate::Kind>(module, "CandidateKind", "enum.Enum")
        .value("number", Candidate::Kind::number)
        .value("curve", Candidate::Kind::curve)
        .value("category", Candidate::Kind::category)
        .value("random_effect", Candidate::Kind::random_effect)
        .finalize();
    py::class_<Candidate>(module, "Candidate")
        .def(py::init(
            [](Candidate::Kind kind, const Array<double>& values, int parent, double handicap) {
                return Candidate{kind, to_vector(to_list(values)), parent, handicap};
            }));
    module.def("choose_terms", [](const std::vector<Candidate>& candidates,
                                  const Array<double>& log_prices, const Array<double>& periods,
                                  const Array<int>& neighbours) {
        const Vector response = to_vector(to_list(log_prices));
        const Vector codes = to_vector(to_list(periods));
        const std::vector<int> nearest = to_list(neighbours);
        return run(1, py::none(), [&](Workers& workers) {
            return selection::choose_terms(candidates, response, codes, nearest, workers);
        });
    });
}

}  // namespace hedonica::python
