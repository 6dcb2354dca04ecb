#include "common.hpp"
#include "hedonica/design/formula/column_kinds.hpp"
#include "hedonica/design/formula/compiler.hpp"
#include "hedonica/design/formula/condition.hpp"

namespace hedonica::python {

namespace {

py::object name_or_none(const std::string& name) {
    return name.empty() ? py::object(py::none()) : to_text(name);
}

void bind_terms(py::module_& module) {
    using Term = Formula::Term;
    py::native_enum<Op>(module, "Op", "enum.Enum")
        .value("constant", Op::constant)
        .value("column", Op::column)
        .value("flag", Op::flag)
        .value("time", Op::time)
        .finalize();
    py::class_<TermOperand>(module, "Operand")
        .def(py::init([](std::string label, Op op, std::string column) {
                 return TermOperand{std::move(label),
                                    {{op, std::move(column), op == Op::constant ? 1.0 : 0.0}}};
             }),
             "label"_a, "op"_a, "column"_a = "")
        .def_readonly("label", &TermOperand::label)
        .def_property_readonly("column",
                               [](const TermOperand& self) { return name_or_none(self.column()); })
        .def_property_readonly(
            "crossed",
            [](const TermOperand& self) { return self.kind == TermOperand::Kind::crossed; })
        .def_property_readonly("columns", &TermOperand::columns);
    py::class_<Term>(module, "Term")
        .def(py::init<std::string, std::vector<TermOperand>>())
        .def_readonly("label", &Term::label)
        .def_readonly("operands", &Term::operands)
        .def_property_readonly("columns", &Term::columns)
        .def_property_readonly("kind", [](const Term& self) {
            return std::array{
                "product", "re", "s", "te", "local", "offset"}[static_cast<int>(self.kind)];
        });
    py::class_<Formula>(module, "Formula")
        .def(py::init<std::string, std::string, bool, std::vector<Term>, std::optional<Term>,
                      std::optional<TermOperand>, std::optional<TermOperand>>(),
             "text"_a, "price"_a, "log_price"_a, "terms"_a, "structure"_a = py::none(),
             "vacant"_a = py::none(), "lot_area"_a = py::none())
        .def_readonly("text", &Formula::text)
        .def_readonly("price", &Formula::price)
        .def_readonly("log_price", &Formula::log_price)
        .def_readonly("terms", &Formula::terms)
        .def_readonly("structure", &Formula::structure)
        .def_readonly("vacant", &Formula::vacant)
        .def_readonly("lot_area", &Formula::lot_area)
        .def_property_readonly("characteristics", &Formula::characteristics)
        .def("without", &Formula::without);
    module.def("parse_formula", parse_formula);
    module.def("quoted_name", syntax::quoted_name);
    module.def("split_names", split_names);
}

Roles read_roles(Json given, FunctionRef<bool(const std::string&)> is_column) {
    Keywords keywords(std::move(given));
    Roles roles = Roles::read(keywords, is_column);
    keywords.refuse_unknown();
    return roles;
}

void bind_roles(py::module_& module) {
    py::class_<Roles> roles(module, "Roles");
    roles
        .def(py::init([](const py::object& is_column, const py::kwargs& given) {
                 return read_roles(to_json(given), [&](const std::string& name) {
                     return !is_column.is_none() && is_column(name).cast<bool>();
                 });
             }),
             "is_column"_a = py::none())
        .def("replace",
             [](const Roles& self, const py::kwargs& changes) {
                 Json given = self.to_json();
                 given.update(to_json(changes));
                 return read_roles(given, [&](const std::string& name) {
                     return std::ranges::count(self.columns(), name) > 0;
                 });
             })
        .def_readonly("parcel_columns", &Roles::parcel)
        .def_readonly("date_columns", &Roles::date)
        .def_readonly("coordinates", &Roles::place)
        .def_property_readonly("columns", &Roles::columns)
        .def("options", [](const Roles& self) { return to_python(self.to_json()); });
    const Json keywords = Roles().to_json();
    for (const std::string& keyword : keywords.keys()) {
        roles.def_property_readonly(keyword.c_str(), [keyword](const Roles& self) {
            return to_python(self.to_json()[keyword]);
        });
    }
}

}  // namespace

void bind_formula(py::module_& module) {
    bind_terms(module);
    bind_roles(module);
    py::class_<Condition>(module, "Condition")
        .def(py::init<std::string>())
        .def_property_readonly("columns", &Condition::columns)
        .def("truth",
             [](const Condition& self, const py::object& batch, const Roles& roles) {
                 return to_array(self.truth(Batch(batch, true).table(), roles));
             })
        .def("select", [](const Condition& self, const py::object& batch, const Roles& roles) {
            const std::vector<bool> selected = self.select(Batch(batch, true).table(), roles);
            Array<bool> mask(std::ssize(selected));
            std::ranges::copy(selected, mask.mutable_data());
            return mask;
        });
    module.def("columns_of", columns_of);
    module.def("is_local_trend", is_local_trend);
    module.def(
        "is_category",
        [](const TermOperand& operand, const py::object& batch, bool typed) {
            std::vector<std::string> ignored;  // compiling the recipe gives them
            return is_category(operand, Batch(batch, typed).table(), ignored);
        },
        "operand"_a, "batch"_a, "typed"_a);
    module.def("compile_recipe",
               [](const Formula& formula, const Roles& roles, const py::object& batch, bool typed) {
                   const Batch sales(batch, typed);
                   RecipeCompiler compiler(formula, roles, sales.table());
                   return py::make_tuple(std::move(compiler.recipe), compiler.warnings);
               });
    module.def(
        "compute",
        [](const TermOperand& operand, const Roles& roles, const py::object& batch, bool lenient) {
            return to_array(
                RecipeCompiler::compute(operand, roles, Batch(batch, true).table(), lenient));
        },
        "operand"_a, "roles"_a, "batch"_a, "lenient"_a);
}

}  // namespace hedonica::python
