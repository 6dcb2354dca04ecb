#include "hedonica/land/terms.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/base/text.hpp"
#include "hedonica/design/formula/column_kinds.hpp"
#include "hedonica/design/formula/compiler.hpp"
#include "hedonica/design/frame.hpp"
#include "hedonica/design/joined.hpp"
#include "hedonica/table/table.hpp"

namespace hedonica::land {

namespace {

/// Text, or a list of terms.
std::string read_terms(Keywords& keywords, const char* keyword) {
    const Json& given = keywords.value(keyword);
    if (given.is_null()) return {};
    std::vector<std::string> terms;
    for (const Json& item : given.items().empty() ? std::vector{given} : given.items()) {
        const std::string& text = terms.emplace_back(item.text());
        if (text.find_first_not_of(" \t\n") == std::string::npos ||
            text.find('~') != std::string::npos) {
            fail(Fault::formula, flag(keyword), " is ",
                 item.kind() == Json::Kind::text ? in_quotes(text) : given.dump(),
                 ". Give terms such as 'lot_size + baths'.");
        }
    }
    return join(terms, " + ");
}

std::vector<Formula::Term> parse_products(const char* keyword, const std::string& text,
                                          const std::string& price) {
    if (text.empty()) return {};
    const Formula parsed = parse_formula(concat(syntax::quoted_name(price), " ~ 0 + ", text));
    for (const Formula::Term& term : parsed.terms) {
        if (term.kind != Formula::Term::Kind::product) {
            fail(Fault::formula, flag(keyword), " cannot hold ", term.label,
                 ". Use columns, arithmetic and categories.");
        }
        if (term.operands.empty()) {
            fail(Fault::formula,
                 "The model can have no intercept, as it would belong to neither land nor "
                 "structure. Remove the '1'.");
        }
    }
    return parsed.terms;
}

TermOperand vacant_flag(const std::string& text, const std::string& price,
                        const std::vector<std::string>& columns) {
    std::string column = text;
    if (std::ranges::count(columns, text) == 0 &&
        text.find_first_of("<>=(`") != std::string::npos) {
        TermOperand condition =
            parse_products("vacant", concat("I(", text, ")"), price)[0].operands[0];
        column = condition.column();
        if (column.empty()) return condition;
    }
    return {text, {{Op::flag, column}}};
}

TermOperand plain_number(const std::string& column) { return {column, {{Op::column, column}}}; }

/// A column of ones. A true intercept would make the recipe centre the other terms.
Formula::Term base_value(const std::string& name) {
    return {name, {{name, {{Op::constant, {}, 1}}}}};
}

}  // namespace

Terms Terms::read(Keywords& keywords) {
    Terms terms;
    terms.land = read_terms(keywords, "land");
    terms.structure = read_terms(keywords, "structure");
    terms.vacant = keywords.value("vacant").text();
    if (keywords.has("vacant") && terms.vacant.empty())
        keywords.refuse("vacant", "Give a column's name, or a condition");
    if (keywords.has("land_share")) {
        terms.land_share = keywords.value("land_share").real();
        if (!(*terms.land_share > 0 && *terms.land_share < 1))
            keywords.refuse("land_share", "Give a share below 1, such as 0.3");
    }
    for (const char* keyword : {"structure", "vacant", "land_share"}) {
        if (terms.empty() && keywords.has(keyword))
            fail(Fault::option, flag(keyword), " needs --land, such as 'sqrt(lot_size)'.");
    }
    return terms;
}

Json Terms::to_json() const {
    const auto or_null = [](const std::string& text) { return text.empty() ? Json() : text; };
    return Json::object({{"land", land},
                         {"structure", or_null(structure)},
                         {"vacant", or_null(vacant)},
                         {"land_share", land_share}});
}

Formula Terms::formula(const std::string& price, const std::vector<std::string>& columns) const {
    Formula split{"", price, false, parse_products("land", land, price)};
    const std::vector<std::string> of_land = split.characteristics();
    for (const Formula::Term& term : parse_products("structure", structure, price)) {
        for (const std::string& column : term.columns()) {
            if (std::ranges::count(of_land, column) == 0) continue;
            fail(Fault::formula, "Column '", column,
                 "' is in both --land and --structure, so the sales cannot tell which its price "
                 "belongs to. Keep it in one.");
        }
        if (!split.structure) split.structure = term;
        split.terms.push_back(term);
    }
    if (!vacant.empty()) split.vacant = vacant_flag(vacant, price, columns);
    if (!lot_area.empty()) split.lot_area = plain_number(lot_area);
    return split;
}

Formula Terms::formula(const std::string& price, const Table& table) const {
    return formula(price, find_column(table, vacant) == nullptr ? std::vector<std::string>()
                                                                : std::vector{vacant});
}

Formula for_map(Formula formula, const Roles& roles, const Table& sales) {
    constexpr Index fewest_bare = 10;
    std::vector<std::string> ignored_warnings;
    const auto is_zone = [&](const TermOperand& operand) {
        return is_category(operand, sales, ignored_warnings);
    };
    bool has_base = false;
    for (const Formula::Term& term : formula.terms) {
        if (term == formula.structure) break;
        has_base = has_base || std::ranges::all_of(term.operands, is_zone);
        for (const TermOperand& operand : term.operands) {
            if (!formula.lot_area && !operand.columns().empty() && !is_zone(operand))
                formula.lot_area = plain_number(operand.columns()[0]);
        }
    }
    if (formula.structure &&
        std::ranges::count(find_vacant(formula, roles, sales), true) >= fewest_bare)
        formula.terms.push_back(base_value("per building"));
    if (!has_base) formula.terms.insert(formula.terms.begin(), base_value("per site"));
    return formula;
}

std::vector<bool> find_vacant(const Formula& formula, const Roles& roles, const Table& sales) {
    std::vector<bool> vacant(sales.rows);
    if (!formula.vacant) return vacant;
    Recipe recipe = RecipeCompiler(formula, roles, sales).recipe;
    recipe.imputes = true;
    const Table cells = learn_table(recipe, arranged(sales, recipe.columns));
    const Frame frame = read_frame(recipe, cells, 0, cells.rows,
                                   {.as_of = {}, .fallback = {}, .coordinates = false});
    const std::vector<double> prices = numbers_of(named_column(cells, formula.price), cells.rows);
    for (Index i = 0; i < sales.rows; ++i)
        vacant[i] = frame.is_vacant(recipe, i) && !std::isnan(prices[i]);
    return vacant;
}

}  // namespace hedonica::land
