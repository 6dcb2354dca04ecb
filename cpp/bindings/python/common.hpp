#pragma once

#include <pybind11/native_enum.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "hedonica/base/error.hpp"
#include "hedonica/base/point.hpp"
#include "hedonica/base/workers.hpp"
#include "hedonica/table/arrow.hpp"
#include "hedonica/design/fixed_columns.hpp"
#include "hedonica/design/sales.hpp"
#include "hedonica/scoring/model.hpp"
#include "hedonica/screening/screen.hpp"

namespace hedonica::python {

namespace py = pybind11;
using namespace pybind11::literals;
using screening::read_sales;

template <class Number>
using Array = py::array_t<Number, py::array::c_style | py::array::forcecast>;

template <class Number>
Array<Number> to_array(const std::vector<Number>& values) {
    return Array<Number>(std::ssize(values), values.data());
}

inline Array<double> to_array(const Vector& values) {
    return Array<double>(values.size(), values.data());
}

inline Array<double> to_array(const RowMatrix& values) {
    return Array<double>({values.rows(), values.cols()}, values.data());
}

template <class Number>
std::vector<Number> to_list(const Array<Number>& values) {
    return {values.data(), values.data() + values.size()};
}

inline RowMatrix to_rows(const Array<double>& values) {
    return Eigen::Map<const RowMatrix>(values.data(), values.shape(0), values.shape(1));
}

/// Text that came from a file, and so may not be sound UTF-8.
inline py::str to_text(const std::string& text) {
    return py::bytes(text).attr("decode")("utf-8", "replace");
}

/// Between points and an n x 2 array.
std::vector<Point> to_points(const Array<double>& points);
Array<double> to_array(const std::vector<Point>& points);

/// Columns of an object with `__arrow_c_array__`, kept alive as long as this is.
class Batch {
public:
    Batch(const py::object& batch, std::span<const std::string> names);
    [[nodiscard]] const Table& table() const { return table_; }

private:
    py::tuple capsules_;
    Table table_;
};

/// Runs work(workers) without the GIL. It stops at Ctrl-C, and tells `observer` (a callable or
/// None) what it is doing.
template <class Work>
auto run(int threads, const py::object& observer, const Work& work) {
    const py::gil_scoped_release release;
    Workers workers(threads, [&observer](const std::string& stage) {
        const py::gil_scoped_acquire acquire;
        if (PyErr_CheckSignals() != 0) throw py::error_already_set();
        if (!observer.is_none()) observer(stage);
    });
    return work(workers);
}

inline std::optional<Day> to_day(std::optional<std::int64_t> days) {
    return days ? std::optional(Day{*days}) : std::nullopt;
}

/// The rows used and left out, and what is known of them.
py::dict describe_sales(const Sales& sales);
py::list describe_dropped(const std::vector<Dropped>& dropped);

/// A model's predictor, if the model is of the kind that its record says.
template <class Predictor>
const Predictor& predictor_of(const Model& model) {
    const auto* found = std::get_if<Predictor>(&model.predictor);
    if (found == nullptr)
        fail(Fault::model_file, "The model's record names another kind of model. Fit it again.");
    return *found;
}

void bind_design(py::module_& module);
void bind_gibbs(py::module_& module);
void bind_land(py::module_& module);
void bind_geometry(py::module_& module);
void bind_gmrf(py::module_& module);
void bind_linalg(py::module_& module);
void bind_monotone(py::module_& module);
void bind_indices(py::module_& module);
void bind_regional(py::module_& module);
void bind_route(py::module_& module);
void bind_scoring(py::module_& module);
void bind_selection(py::module_& module);
void bind_trees(py::module_& module);

}  // namespace hedonica::python
