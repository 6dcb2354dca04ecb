#include "common.hpp"
#include "hedonica/design/levels.hpp"
#include "hedonica/design/records.hpp"
#include "hedonica/table/notation.hpp"
#include "hedonica/table/quotes.hpp"

namespace hedonica::python {

namespace {

std::vector<int> read_codes(const py::object& batch, const std::string& name, LabelSet& spellings) {
    const Batch borrowed(batch, {&name, 1});
    return number_labels(borrowed.table(), 0, spellings);
}

/// Each row's position among the distinct labels of a column, or -1, and those labels.
py::tuple read_spellings(const py::object& batch, const std::string& name) {
    LabelSet spellings;
    const std::vector<int> codes = read_codes(batch, name, spellings);
    py::list labels;
    for (int l = 0; l < spellings.labels().size(); ++l)
        labels.append(to_text(std::string(spellings.labels()[l])));
    return py::make_tuple(to_array(codes), labels);
}

py::tuple mend(const py::bytes& text, char delimiter, std::vector<bool> valued, bool last) {
    const std::string_view bytes = text;
    const RepairedText repaired = [&] {
        const py::gil_scoped_release release;
        return mend_quotes(bytes, {delimiter, std::move(valued)}, last);
    }();
    return py::make_tuple(repaired.used,
                          repaired.text ? py::object(py::bytes(*repaired.text)) : py::none(),
                          repaired.stray_quotes, repaired.doubtful);
}

/// Each row's position among a column's sorted labels, of which an empty cell's is the last.
py::tuple read_groups(const py::object& batch, const std::string& name) {
    LabelSet spellings;
    std::vector<int> codes = read_codes(batch, name, spellings);
    Factor factor;
    std::vector<std::string> ignored_warnings;
    learn_levels(factor, spellings.labels(), codes, {}, ignored_warnings);
    py::list labels;
    for (int l = 0; l < factor.levels.size(); ++l)
        labels.append(to_text(std::string(factor.levels[l])));
    labels.append("(empty)");
    return py::make_tuple(to_array(codes), labels);
}

}  // namespace

void bind_table(py::module_& module) {
    module.def("parse_date", [](const std::string& text) -> std::optional<std::int64_t> {
        if (const auto day = parse_lone_date(text)) return day->count;
        return {};
    });
    module.def("read_numbers", [](const py::object& batch, const std::string& name) {
        const Batch borrowed(batch, {&name, 1});
        std::vector<double> numbers(borrowed.table().rows, not_a_number);
        if (const auto& column = borrowed.table().columns[0]) read_numbers(*column, 0, numbers);
        return to_array(numbers);
    });
    module.def("count_cells", [](const py::object& batch, const std::string& name) {
        const Batch borrowed(batch, {&name, 1});
        const auto& column = borrowed.table().columns[0];
        return column ? count_cells(*column, borrowed.table().rows) : CellCounts{};
    });
    module.def("read_days", [](const py::object& batch, const std::string& name) {
        const Batch borrowed(batch, {&name, 1});
        std::vector<double> days(borrowed.table().rows, not_a_number);
        if (const auto& column = borrowed.table().columns[0]) read_days(*column, 0, days);
        return to_array(days);
    });
    module.def("read_codes", [](const py::object& batch, const std::string& name) {
        LabelSet spellings;
        return to_array(read_codes(batch, name, spellings));
    });
    module.def("read_groups", read_groups);
    module.def("read_spellings", read_spellings);
    module.def("mend_quotes", mend);
    module.attr("selection_name") = selection_name;
    py::class_<CellCounts>(module, "CellCounts")
        .def_readonly("numbers", &CellCounts::numbers)
        .def_readonly("formatted", &CellCounts::formatted)
        .def_readonly("texts", &CellCounts::texts)
        .def_readonly("points", &CellCounts::points)
        .def_readonly("commas", &CellCounts::commas)
        .def_readonly("ambiguous_points", &CellCounts::ambiguous_points)
        .def_readonly("ambiguous_commas", &CellCounts::ambiguous_commas)
        .def_readonly("dates", &CellCounts::dates)
        .def_readonly("day_first", &CellCounts::day_first)
        .def_readonly("month_first", &CellCounts::month_first)
        .def_readonly("ambiguous_dates", &CellCounts::ambiguous_dates)
        .def_property_readonly("are_dates", &CellCounts::are_dates)
        .def_property_readonly("decimal",
                               [](const CellCounts& self) {
                                   return std::array{".", ",",
                                                     ""}[static_cast<int>(shown_decimal(self))];
                               })
        .def_property_readonly(
            "date_order", [](const CellCounts& self) { return order_name(shown_order(self)); });
}

}  // namespace hedonica::python
