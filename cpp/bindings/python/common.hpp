#pragma once

#include <pybind11/native_enum.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "hedonica/base/error.hpp"
#include "hedonica/base/json.hpp"
#include "hedonica/base/point.hpp"
#include "hedonica/base/workers.hpp"
#include "hedonica/design/fixed_columns.hpp"
#include "hedonica/design/sales.hpp"
#include "hedonica/scoring/model.hpp"
#include "hedonica/screening/screen.hpp"
#include "hedonica/table/arrow.hpp"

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

/// Between JSON and Python's dicts, lists, text and numbers. NumPy's values count as Python's.
Json to_json(const py::handle& value);
py::object to_python(const Json& value);

/// As --date-format names it, or empty.
inline const char* order_name(DateOrder order) {
    return std::array{"", "dmy", "mdy", "ymd"}[static_cast<int>(order)];
}

/// From an n x 2 array.
std::vector<Point> to_points(const Array<double>& points);

/// Columns of an object with `__arrow_c_array__`, kept alive as long as this is.
class Batch {
public:
    Batch(const py::object& batch, std::span<const std::string> names);
    /// All its columns. `typed` is as in `Table`.
    Batch(const py::object& batch, bool typed);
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

/// The record's list of the terms that a fit dropped.
py::object describe_dropped(const std::vector<Dropped>& dropped);

/// A model's predictor, if the model is of the kind that its record says.
template <class Predictor>
const Predictor& predictor_of(const Model& model) {
    const auto* predictor = std::get_if<Predictor>(&model.predictor);
    if (predictor == nullptr)
        fail(Fault::model_file, "The model's record names another kind of model. Fit it again.");
    return *predictor;
}

void bind_comparables(py::module_& module);
void bind_design(py::module_& module);
void bind_gibbs(py::module_& module);
void bind_land(py::module_& module);
void bind_geometry(py::module_& module);
void bind_formula(py::module_& module);
void bind_hedonic(py::module_& module);
void bind_table(py::module_& module);
void bind_linalg(py::module_& module);
void bind_markets(py::module_& module);
void bind_monotone(py::module_& module);
void bind_indices(py::module_& module);
void bind_regional(py::module_& module);
void bind_route(py::module_& module);
void bind_scoring(py::module_& module);
void bind_selection(py::module_& module);

}  // namespace hedonica::python
