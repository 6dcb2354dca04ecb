#include "common.hpp"
#include "hedonica/design/joined.hpp"
#include "hedonica/design/levels.hpp"
#include "hedonica/design/records.hpp"
#include "hedonica/design/roles.hpp"
#include "hedonica/table/notation.hpp"
#include "hedonica/table/quotes.hpp"
#include "hedonica/table/units.hpp"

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

/// East and north, with NaN for both where either cannot be read.
Array<double> places_of(const Recipe& recipe, const Table& table) {
    std::vector<Status> status(table.rows);
    const std::vector<Point> points = read_points(recipe, table, 0, status);
    std::vector<double> numbers;
    for (Index i = 0; i < table.rows; ++i) {
        for (const double number : {points[i].x, points[i].y})
            numbers.push_back(status[i].has_value() ? number : not_a_number);
    }
    return Array<double>({table.rows, Index{2}}, numbers.data());
}

Array<double> read_places_of_sales(const py::object& batch, const Roles& roles) {
    if (roles.place.empty()) fail(Fault::option, "Name the coordinates with --lonlat or --xy.");
    Recipe recipe;
    recipe.columns = roles.place;
    recipe.coordinates = roles.coordinates;
    recipe.x = 0;
    recipe.y = static_cast<int>(roles.place.size()) - 1;
    const Batch borrowed(batch, roles.place);
    return places_of(recipe, learn_table(recipe, borrowed.table()));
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
        if (const auto& column = borrowed.table().columns[0])
            read_numbers(with_unit(*column, borrowed.table().rows), 0, numbers);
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
    module.def("read_places", read_places_of_sales);
    module.def("read_places", [](const py::object& batch, const Recipe& recipe) {
        if (recipe.x < 0) fail(Fault::option, "The model has no coordinates.");
        const Batch borrowed(batch, recipe.columns);
        return places_of(recipe, table_for(recipe, borrowed.table()));
    });
    module.def("read_groups", read_groups);
    module.def("read_spellings", read_spellings);
    module.def("mend_quotes", mend);
    module.attr("selection_name") = selection_name;
    py::class_<CellCounts>(module, "CellCounts")
        .def_readonly("numbers", &CellCounts::numbers)
        .def_readonly("formatted", &CellCounts::formatted)
        .def_readonly("grouped", &CellCounts::grouped)
        .def_readonly("pairs", &CellCounts::pairs)
        .def_readonly("units", &CellCounts::units)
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
