// A libFuzzer target for the readers of formulas, conditions and options, which `make fuzz` runs.

#include <cstdlib>

#include "hedonica/base/error.hpp"
#include "hedonica/base/text.hpp"
#include "hedonica/design/formula/compiler.hpp"
#include "hedonica/design/formula/directions.hpp"
#include "hedonica/hedonic/options.hpp"

namespace {

using namespace hedonica;

void expect(bool holds) {
    if (!holds) std::abort();
}

/// Each byte past ASCII stands for one of these, so that the search soon writes formulas.
const std::vector<std::string> words = {
    "price",         "area",       "kind",     "day",         "x",           "y",
    "log(",          "sqrt(",      "I(",       "C(",          "s(",          "te(",
    "local(",        "re(",        "age(",     "min(",        "offset(",     "np.",
    " ~ ",           " + ",        "**",       " and ",       " or ",        "not ",
    " in ",          " %in% ",     " == ",     " <= ",        ", ",          "'house'",
    "'2015-06'",     "1e999",      "True",     "²",           "é",           "\u00A0",
    "\xFF",          "\"date\": ", "\"xy\": ", "\"where\": ", "\"tours\": ", "null",
    "\\ud83d\\ude00"};

Table sales() {
    Table table{3, {}};
    const auto add = [&](const char* name, const std::vector<std::string>& cells) {
        table.columns.emplace_back(Column::of(cells))->name = name;
    };
    add("price", {"100", "250", "170"});
    add("area", {"50", "", "80.5"});
    add("kind", {"house", "flat", ""});
    add("day", {"2015-06-01", "2016-01-02", ""});
    add("x", {"0", "1", "2"});
    add("y", {"5", "-3", "4"});
    return table;
}

void try_formula(const std::string& text, const Table& table, const Roles& roles) {
    const Formula formula =
        parse_formula(text.find('~') == text.npos ? "log(price) ~ " + text : text);
    // A formula that is written out again has the same terms, each computed in the same way.
    // Writing can add brackets and spaces, so the longest texts may then pass a limit.
    if (text.size() < 60) {
        const std::vector<TermOperand> before = formula.operands();
        for (const TermOperand& operand : formula.with_terms(formula.terms).operands())
            expect(std::ranges::count(before, operand.steps, &TermOperand::steps) > 0);
    }
    const RecipeCompiler compiler(formula, roles, table);
    for (const TermOperand& operand : compiler.operands) {
        if (!is_well_formed(compiler.recipe.variables[&operand - compiler.operands.data()])) return;
        RecipeCompiler::compute(operand, roles, table, true);
    }
    expect(compiler.recipe.is_consistent());
    direction_of(formula.operands().empty() ? TermOperand() : formula.operands()[0], {{"area", 1}},
                 roles, table);
}

void try_options(const std::string& text) {
    const Json given = Json::parse(text);
    expect(Json::parse(given.dump()).dump() == given.dump());
    Keywords keywords(given);
    const Roles roles = Roles::read(keywords, [](const std::string&) { return false; });
    static_cast<void>(hedonic::Options::read(roles, keywords).to_json());
}

/// A refusal is fine. Its message must survive rewording.
void allow_refusal(FunctionRef<void()> work) {
    try {
        work();
    } catch (const Error& error) {
        with_keywords(error.what());
    }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    static const Table table = sales();
    Roles roles;
    roles.date = {"day"};
    roles.coordinates = Coordinates::metres;
    roles.place = {"x", "y"};
    std::string text;
    for (const std::uint8_t byte : std::span(data, size))
        text += byte < 128 ? std::string(1, static_cast<char>(byte)) : words[byte % words.size()];
    allow_refusal([&] { try_formula(text, table, roles); });
    allow_refusal([&] { static_cast<void>(Condition(text).select(table, roles)); });
    allow_refusal([&] { try_options(text); });
    return 0;
}
