#include "common.hpp"
#include "hedonica/valuation/descriptives.hpp"
#include "hedonica/valuation/record.hpp"

namespace hedonica::python {

namespace {

std::vector<std::string> period_names(const Recipe& recipe) {
    std::vector<std::string> names(recipe.periods);
    for (int t = 0; t < recipe.periods; ++t) names[t] = recipe.period_name(t);
    return names;
}

void bind_recipe(py::module_& module) {
    py::native_enum<Period>(module, "Period", "enum.Enum")
        .value("month", Period::month)
        .value("quarter", Period::quarter)
        .value("year", Period::year)
        .finalize();
    py::native_enum<Coordinates>(module, "Coordinates", "enum.Enum")
        .value("none", Coordinates::none)
        .value("degrees", Coordinates::degrees)
        .value("metres", Coordinates::metres)
        .finalize();
    py::native_enum<Screening>(module, "Screening", "enum.Enum")
        .value("keep", Screening::none)
        .value("exclude", Screening::all)
        .finalize();
    py::class_<Recipe>(module, "Recipe")
        .def(py::init<>())
        .def_readwrite("columns", &Recipe::columns)
        .def_readwrite("price", &Recipe::price)
        .def_readwrite("date", &Recipe::date)
        .def_readwrite("period", &Recipe::period)
        .def_readwrite("imputes", &Recipe::imputes)
        .def_readonly("log_price", &Recipe::log_price)
        .def_readonly("parcel", &Recipe::parcel)
        .def_readonly("coordinates", &Recipe::coordinates)
        .def_readonly("x", &Recipe::x)
        .def_readonly("y", &Recipe::y)
        .def_readonly("first_period", &Recipe::first_period)
        .def_readonly("last_day", &Recipe::last_day)
        .def_property_readonly("period_names", period_names)
        .def_property_readonly("date_order",
                               [](const Recipe& self) { return order_name(self.date_order); })
        .def_property_readonly(
            "categories",
            [](const Recipe& self) {
                return take(self.columns, where(std::ssize(self.columns), [&](int c) {
                                return std::ranges::count(self.factors, c, &Factor::column) > 0;
                            }));
            })
        .def("sources", [](const Recipe& self, int column) {
            return take(self.columns, self.sources(column));
        });
}

/// Rows that screening did one thing to.
struct RowGroup {
    py::object reason;
    py::object rows;
    ExclusionKind kind;
};

py::object row_groups(const std::vector<Exclusion>& exclusions, const Recipe& recipe) {
    py::list groups;
    for (const Exclusion& exclusion : exclusions) {
        groups.append(RowGroup{to_text(describe(exclusion.status, recipe)),
                               to_array(exclusion.rows), kind_of(exclusion, recipe)});
    }
    return groups;
}

py::object parcel_of_each_sale(const Sales& sales) {
    std::vector<int> parcels(sales.size());
    for (int p = 0; p < sales.parcels.size(); ++p) {
        for (const int sale : sales.parcels[p]) parcels[sale] = p;
    }
    return to_array(parcels);
}

py::object period_of_each_sale(const Sales& sales) {
    std::vector<int> periods = sales.frame.months;
    for (int& month : periods) month = period_of(sales.recipe, month);
    return to_array(periods);
}

py::object vacant_sales(const Sales& sales) {
    const auto is_vacant = [&](int sale) { return sales.frame.is_vacant(sales.recipe, sale); };
    return py::int_(where(sales.size(), is_vacant).size());
}

void bind_sales(py::module_& module) {
    py::native_enum<ExclusionKind>(module, "ExclusionKind", "enum.Enum")
        .value("merged", ExclusionKind::merged)
        .value("doubtful", ExclusionKind::doubtful)
        .value("unselected", ExclusionKind::unselected)
        .value("nominal", ExclusionKind::nominal)
        .value("blank", ExclusionKind::blank)
        .value("unusable", ExclusionKind::unusable)
        .finalize();
    py::class_<RowGroup>(module, "RowGroup")
        .def_readonly("reason", &RowGroup::reason)
        .def_readonly("rows", &RowGroup::rows)
        .def_readonly("kind", &RowGroup::kind);

    // One type of getter serves every property, so that pybind11 compiles one wrapper for them all.
    py::class_<Sales> sales(module, "Sales");
    const auto add = [&](const char* name, py::object (*getter)(const Sales&)) {
        sales.def_property_readonly(name, getter);
    };
    using Object = py::object;
    add("rows", [](const Sales& s) -> Object { return to_array(s.rows); });
    add("prices", [](const Sales& s) -> Object { return to_array(s.prices); });
    add("original", [](const Sales& s) -> Object { return to_array(s.original); });
    add("site", [](const Sales& s) -> Object { return to_array(s.sites.of_point); });
    add("day", [](const Sales& s) -> Object { return to_array(s.frame.days); });
    add("month", [](const Sales& s) -> Object { return to_array(s.frame.months); });
    add("period", period_of_each_sale);
    add("parcel", parcel_of_each_sale);
    add("deed", [](const Sales& s) -> Object { return to_array(s.deed); });
    add("incomplete_rows", [](const Sales& s) -> Object { return to_array(incomplete_rows(s)); });
    add("exclusions", [](const Sales& s) { return row_groups(s.exclusions, s.recipe); });
    add("blanked", [](const Sales& s) { return row_groups(s.blanked, s.recipe); });
    add("first_period", [](const Sales& s) -> Object { return py::int_(s.recipe.first_period); });
    add("periods", [](const Sales& s) { return to_python(period_names(s.recipe)); });
    add("vacant", vacant_sales);
    add("warnings", [](const Sales& s) { return to_python(s.warnings); });
    add("record", [](const Sales& s) { return to_python(rows_record(s)); });
    sales.def("describe", [](const Sales& self, const py::object& batch) {
        return to_python(describe_sales(self, Batch(batch, self.recipe.columns).table()));
    });
    module.def("describe_numbers", [](const std::string& name, const Array<double>& numbers) {
        return to_python(describe_numbers(name, to_list(numbers)));
    });
    sales.def("screening_warnings", [](const Sales& self, std::string_view blank_advice) {
        return to_python(screening_warnings(self, blank_advice));
    });
}

}  // namespace

py::object describe_dropped(const std::vector<Dropped>& dropped) {
    return to_python(dropped_record(dropped));
}

void bind_design(py::module_& module) {
    bind_recipe(module);
    bind_sales(module);
    module.def("dropped_warnings", [](const py::list& record) {
        std::vector<Dropped> dropped;
        for (const py::handle item : record)
            dropped.push_back({py::str(item["term"]), py::str(item["reason"])});
        return to_python(dropped_warnings(dropped));
    });
}

}  // namespace hedonica::python
