#include "common.hpp"
#include "hedonica/table/cells.hpp"
#include "hedonica/design/joined.hpp"
#include "hedonica/design/levels.hpp"
#include "hedonica/table/quotes.hpp"
#include "hedonica/design/recipe.hpp"
#include "hedonica/design/records.hpp"
#include "hedonica/design/unreadable.hpp"

namespace hedonica::python {

namespace {

void bind_variables(py::module_& module) {
    py::native_enum<Op> op(module, "Op", "enum.Enum");
    for (const auto& [name, value] :
         std::initializer_list<std::pair<const char*, Op>>{{"constant", Op::constant},
                                                           {"column", Op::column},
                                                           {"year", Op::year},
                                                           {"time", Op::time},
                                                           {"matches", Op::matches},
                                                           {"flag", Op::flag},
                                                           {"negate", Op::negate},
                                                           {"log", Op::log},
                                                           {"log1p", Op::log1p},
                                                           {"log2", Op::log2},
                                                           {"log10", Op::log10},
                                                           {"exp", Op::exp},
                                                           {"sqrt", Op::sqrt},
                                                           {"abs", Op::abs},
                                                           {"floor", Op::floor},
                                                           {"logical_not", Op::logical_not},
                                                           {"add", Op::add},
                                                           {"subtract", Op::subtract},
                                                           {"multiply", Op::multiply},
                                                           {"divide", Op::divide},
                                                           {"power", Op::power},
                                                           {"minimum", Op::minimum},
                                                           {"maximum", Op::maximum},
                                                           {"less", Op::less},
                                                           {"less_equal", Op::less_equal},
                                                           {"equal", Op::equal},
                                                           {"not_equal", Op::not_equal},
                                                           {"logical_and", Op::logical_and},
                                                           {"logical_or", Op::logical_or}}) {
        op.value(name, value);
    }
    op.finalize();

    py::class_<Step>(module, "Step").def(py::init<Op, int, double, std::string>());
}

std::vector<std::string> period_names(const Recipe& recipe) {
    std::vector<std::string> names(recipe.periods);
    for (int t = 0; t < recipe.periods; ++t) names[t] = recipe.period_name(t);
    return names;
}

void bind_recipe(py::module_& module) {
    py::native_enum<Block::Kind>(module, "BlockKind", "enum.Enum")
        .value("product", Block::Kind::product)
        .value("group", Block::Kind::group)
        .value("smooth", Block::Kind::smooth)
        .value("offset", Block::Kind::offset)
        .finalize();
    py::native_enum<Part::Kind>(module, "PartKind", "enum.Enum")
        .value("number", Part::Kind::number)
        .value("factor", Part::Kind::factor)
        .value("spline", Part::Kind::spline)
        .value("east", Part::Kind::east)
        .value("north", Part::Kind::north)
        .finalize();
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
        .value("cells", Screening::cells)
        .finalize();
    py::class_<Recipe>(module, "Recipe")
        .def(py::init<>())
        .def_readwrite("columns", &Recipe::columns)
        .def_readwrite("price", &Recipe::price)
        .def_readwrite("log_price", &Recipe::log_price)
        .def_readwrite("parcel", &Recipe::parcel)
        .def_readwrite("date", &Recipe::date)
        .def_readwrite("period", &Recipe::period)
        .def_readwrite("coordinates", &Recipe::coordinates)
        .def_readwrite("x", &Recipe::x)
        .def_readwrite("y", &Recipe::y)
        .def_readwrite("districts", &Recipe::districts)
        .def_readwrite("directed", &Recipe::directed)
        .def_readwrite("directions", &Recipe::directions)
        .def_readwrite("marks_vacant", &Recipe::marks_vacant)
        .def_readwrite("imputes", &Recipe::imputes)
        .def_readwrite("screening", &Recipe::screening)
        .def_readwrite("sale_id", &Recipe::sale_id)
        .def_readwrite("weights", &Recipe::weights)
        .def_property_readonly("date_order",
                               [](const Recipe& self) {
                                   return std::array{"", "dmy", "mdy",
                                                     "ymd"}[static_cast<int>(self.date_order)];
                               })
        .def_property_readonly(
            "categories",
            [](const Recipe& self) {
                return take(self.columns, where(std::ssize(self.columns), [&](int c) {
                                return std::ranges::count(self.factors, c, &Factor::column) > 0;
                            }));
            })
        .def("sources", [](const Recipe& self,
                           int column) { return take(self.columns, self.sources(column)); })
        .def("add_joined",
             [](Recipe& self, int column, std::vector<int> parts, std::string separator) {
                 self.joined.push_back({column, std::move(parts), std::move(separator)});
             })
        .def_readonly("first_period", &Recipe::first_period)
        .def_readonly("last_day", &Recipe::last_day)
        .def_property_readonly("period_names", period_names)
        .def("begin_structure",
             [](Recipe& self) { self.structure = static_cast<int>(self.blocks.size()); })
        .def("add_variable",
             [](Recipe& self, std::string label, std::vector<Step> steps) {
                 self.variables.push_back({std::move(label), std::move(steps)});
                 return self.variables.size() - 1;
             })
        .def("add_factor",
             [](Recipe& self, std::string label, int column, int variable) {
                 self.factors.push_back({std::move(label), column, variable, {}, {}, {}});
                 return self.factors.size() - 1;
             })
        .def("add_block", [](Recipe& self, Block::Kind kind, std::string label,
                             const std::vector<std::pair<Part::Kind, int>>& parts) {
            Block& block = self.blocks.emplace_back();
            block.kind = kind;
            block.label = std::move(label);
            for (const auto& [role, index] : parts) block.parts.push_back({role, index});
        });
}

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
    const Mended found = [&] {
        const py::gil_scoped_release release;
        return mend_quotes(bytes, {delimiter, std::move(valued)}, last);
    }();
    return py::make_tuple(found.used, found.text ? py::object(py::bytes(*found.text)) : py::none(),
                          found.strays, found.doubtful);
}

/// Each row's position among a column's sorted labels, of which an empty cell's is the last.
py::tuple read_groups(const py::object& batch, const std::string& name) {
    LabelSet spellings;
    std::vector<int> codes = read_codes(batch, name, spellings);
    Factor factor;
    std::vector<std::string> unheard;
    learn_levels(factor, spellings.labels(), codes, {}, unheard);
    py::list labels;
    for (int l = 0; l < factor.levels.size(); ++l)
        labels.append(to_text(std::string(factor.levels[l])));
    labels.append("(empty)");
    return py::make_tuple(to_array(codes), labels);
}

/// The first variable of a recipe in every row, with NaN where a cell is blank.
Array<double> compute_variable(const Recipe& recipe, const py::object& batch, bool lenient) {
    const Batch borrowed(batch, recipe.columns);
    const Table table = with_joined_columns(recipe, borrowed.table());
    std::vector<std::string> unheard;
    if (!lenient) check_readable(recipe, table, unheard);
    Frame frame = read_frame(recipe, table, 0, table.rows, {});
    for (Index i = 0; i < table.rows; ++i) {
        if (!frame.status[i].has_value()) frame.numbers.at(0)[i] = not_a_number;
    }
    return to_array(frame.numbers.at(0));
}

py::list describe_exclusions(const std::vector<Exclusion>& all, const Recipe& recipe) {
    py::list found;
    for (const auto& [status, rows] : all) {
        const char* kind =
            status.is_merged()                       ? "merged"
            : status.is_doubtful()                   ? "doubtful"
            : status.reason == Reason::unselected    ? "unselected"
            : status.reason == Reason::nominal_price ? "nominal"
            : status.reason == Reason::missing && recipe.is_characteristic(status.subject)
                ? "blank"
                : "unusable";
        found.append(py::dict("reason"_a = describe(status, recipe), "rows"_a = to_array(rows),
                              "kind"_a = kind));
    }
    return found;
}

}  // namespace

py::dict describe_sales(const Sales& sales) {
    std::vector<int> times_sold(sales.size());
    Index copies = 0;
    for (int p = 0; p < sales.parcels.size(); ++p) {
        const int distinct = sales.distinct_sales(p);
        copies += std::ssize(sales.parcels[p]) - distinct;
        for (const int sale : sales.parcels[p]) times_sold[sale] = distinct;
    }
    return py::dict(
        "rows"_a = to_array(sales.rows), "prices"_a = to_array(sales.prices),
        "times_sold"_a = to_array(times_sold), "parcels"_a = sales.parcels.size(),
        "copies"_a = copies,
        "vacant"_a =
            where(sales.size(), [&](int i) { return sales.frame.is_vacant(sales.recipe, i); })
                .size(),
        "periods"_a = period_names(sales.recipe),
        "exclusions"_a = describe_exclusions(sales.exclusions, sales.recipe),
        "blanked"_a = describe_exclusions(sales.blanked, sales.recipe),
        "deed"_a = to_array(sales.deed),
        "incomplete_rows"_a = to_array(
            take(sales.rows,
                 where(std::ssize(sales.frame.status),
                       [&](int i) { return sales.frame.status[i].reason == Reason::imputed; }))),
        "warnings"_a = sales.warnings);
}

py::list describe_dropped(const std::vector<Dropped>& dropped) {
    py::list found;
    for (const auto& [term, reason] : dropped)
        found.append(py::dict("term"_a = term, "reason"_a = reason));
    return found;
}

void bind_design(py::module_& module) {
    bind_variables(module);
    bind_recipe(module);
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
    module.def("compute_variable", compute_variable);
    module.attr("selection_name") = selection_name;
    py::class_<CellCounts>(module, "CellCounts")
        .def_readonly("numbers", &CellCounts::numbers)
        .def_readonly("formatted", &CellCounts::formatted)
        .def_readonly("texts", &CellCounts::texts)
        .def_readonly("first_text", &CellCounts::first_text)
        .def_readonly("points", &CellCounts::points)
        .def_readonly("commas", &CellCounts::commas)
        .def_readonly("ambiguous_points", &CellCounts::ambiguous_points)
        .def_readonly("ambiguous_commas", &CellCounts::ambiguous_commas)
        .def_readonly("dates", &CellCounts::dates)
        .def_readonly("day_first", &CellCounts::day_first)
        .def_readonly("month_first", &CellCounts::month_first)
        .def_readonly("ambiguous_dates", &CellCounts::ambiguous_dates)
        .def_readonly("year_first", &CellCounts::year_first);
}

}  // namespace hedonica::python
