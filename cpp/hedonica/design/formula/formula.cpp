#include "hedonica/design/formula/formula.hpp"

#include <algorithm>
#include <array>

#include "hedonica/base/error.hpp"
#include "hedonica/base/groups.hpp"
#include "hedonica/base/text.hpp"
#include "hedonica/design/formula/expansion.hpp"

namespace hedonica {

namespace {

using syntax::Node;
using TermKind = Formula::Term::Kind;

constexpr std::string_view example_formula = "log(price) ~ log(area) + C(zone)";

/// A function that makes a whole term.
struct TermFunction {
    std::string_view name;
    TermKind kind;
    std::string_view arguments;  ///< as an example writes them
    std::size_t count;
};
constexpr std::array<TermFunction, 5> term_functions{{{"re", TermKind::group, "x", 1},
                                                      {"s", TermKind::curve, "x", 1},
                                                      {"te", TermKind::surface, "x, z", 2},
                                                      {"local", TermKind::local, "x", 1},
                                                      {"offset", TermKind::offset, "x", 1}}};

TermOperand group_operand(const Node& argument, const std::string& label) {
    if (argument.kind != Node::Kind::crossed) return category_of(argument, label, label);
    TermOperand crossed{label, {}, TermOperand::Kind::crossed};
    for (const Node& part : argument.operands) {
        if (part.kind != Node::Kind::column)
            fail(Fault::formula, "In ", label, ", each part must be a column.");
        crossed.steps.push_back({Op::column, part.name});
    }
    return crossed;
}

Formula::Term whole_term(const TermFunction& function, const Node& call, const std::string& label) {
    if (call.operands.size() != function.count) {
        fail(Fault::formula, "In ", label, ", ", function.name,
             "() has the wrong arguments. Write ", function.name, "(", function.arguments, ").");
    }
    Formula::Term term{label, {}, function.kind};
    for (const Node& argument : call.operands) {
        term.operands.push_back(function.kind == TermKind::group ? group_operand(argument, label)
                                                                 : operand_of(argument, label));
    }
    if (function.count == 2 && term.operands[0] == term.operands[1])
        fail(Fault::formula, "In ", label, ", the arguments are the same. Write s() instead.");
    return term;
}

Formula::Term term_of(const syntax::Expansion& side, const std::vector<int>& factors) {
    if (factors.empty()) return {"Intercept", {}};
    Formula::Term term{join(take(side.texts, factors), ":"), {}};
    for (const int f : factors) {
        const Node& factor = side.factors[f];
        const auto function =
            std::ranges::find(term_functions, factor.function(), &TermFunction::name);
        if (function == term_functions.end()) {
            term.operands.push_back(operand_of(factor, side.texts[f]));
        } else if (factors.size() == 1) {
            return whole_term(*function, factor, term.label);
        } else {
            fail(Fault::formula, "In ", term.label, ", ", function->name,
                 "() cannot be part of an interaction.");
        }
    }
    return term;
}

void read_response(const syntax::Expansion& left, Formula& formula) {
    if (left.terms.size() == 1 && left.terms[0].size() == 1) {
        const int factor = left.terms[0][0];
        const std::vector<NamedStep> steps = steps_of(left.factors[factor], left.texts[factor]);
        formula.price = steps[0].column;
        formula.log_price = steps.size() == 2 && steps[1].op == Op::log;
        if (steps[0].op == Op::column && (steps.size() == 1 || formula.log_price)) return;
    }
    fail(Fault::formula, "The left of ~ is '", join(left.texts, " + "),
         "'. Use log(price) or price, with the name of your price column, so that values come out "
         "in currency.");
}

bool is_same_term(const Formula::Term& a, const Formula::Term& b) {
    return a.kind == b.kind && std::ranges::is_permutation(a.operands, b.operands);
}

}  // namespace

std::vector<std::string> Formula::Term::columns() const {
    std::vector<std::string> names;
    for (const TermOperand& operand : operands)
        std::ranges::move(operand.columns(), std::back_inserter(names));
    return names;
}

std::string Formula::Term::text() const {
    if (kind != Kind::product) return label;
    std::string written;
    for (const TermOperand& operand : operands)
        written += (written.empty() ? "" : ":") + operand.text();
    return written;
}

std::vector<TermOperand> Formula::operands() const {
    std::vector<TermOperand> distinct;
    for (const Term& term : terms) {
        for (const TermOperand& operand : term.operands) {
            if (std::ranges::count(distinct, operand) == 0) distinct.push_back(operand);
        }
    }
    return distinct;
}

std::vector<std::string> Formula::characteristics() const {
    std::vector<std::string> names;
    for (const Term& term : terms) add_names(names, term.columns());
    if (vacant) add_names(names, vacant->columns());
    if (lot_area) add_names(names, lot_area->columns());
    return names;
}

Formula Formula::with_terms(const std::vector<Term>& kept,
                            const std::vector<std::string>& more) const {
    std::vector<std::string> right;
    for (const Term& term : kept) {
        if (!term.operands.empty()) right.push_back(term.text());
    }
    if (right.size() == kept.size()) right.insert(right.begin(), "0");
    right.insert(right.end(), more.begin(), more.end());
    const std::string name = syntax::quoted_name(price);
    return parse_formula(concat(log_price ? concat("log(", name, ")") : name, " ~ ",
                                right.empty() ? "1" : join(right, " + ")));
}

Formula Formula::without(std::string_view unwanted) const {
    std::vector<Term> kept = terms;
    for (const Term& other : parse_formula(concat("`", price, "` ~ 0 + ", unwanted)).terms) {
        const bool bare =
            other.operands.size() == 1 && other.operands[0].kind == TermOperand::Kind::bare;
        const auto matches = [&](const Term& term) {
            return is_same_term(term, other) ||
                   (bare && std::ranges::count(term.columns(), other.operands[0].label) > 0);
        };
        if (std::ranges::none_of(terms, matches)) {
            std::vector<std::string> labels;
            labels.reserve(terms.size());
            for (const Term& term : terms) labels.push_back(term.label);
            fail(Fault::formula, "There is no term ", other.label, " to leave out. Choose from ",
                 join(labels, ", "), ".");
        }
        std::erase_if(kept, matches);
    }
    return with_terms(kept);
}

Formula parse_formula(std::string_view text) {
    syntax::Tokens tokens(text, "the formula",
                          concat("Write it like ", example_formula, ". ", syntax::naming_advice));
    const auto is_done = [&] { return tokens.peek().kind == syntax::Token::Kind::end; };
    const bool has_left = !is_done() && !tokens.is_at("~");
    const syntax::Expansion left = has_left ? syntax::expand(tokens, false) : syntax::Expansion();
    if (!has_left || is_done()) {
        fail(Fault::formula, "The formula needs a price, then ~, then terms, like ",
             example_formula, ".");
    }
    tokens.expect("~");
    const syntax::Expansion right = syntax::expand(tokens, true);
    if (!is_done()) tokens.refuse_next();

    Formula formula{std::string(text), {}, true, {}};
    for (const std::vector<int>& factors : right.terms)
        formula.terms.push_back(term_of(right, factors));
    read_response(left, formula);
    if (std::ranges::count(formula.characteristics(), formula.price) > 0)
        fail(Fault::formula, "'", formula.price,
             "' is on both sides of ~. Remove it from the right.");
    if (formula.terms.empty())
        fail(Fault::formula, "The formula has no terms. Write it like ", example_formula, ".");
    return formula;
}

}  // namespace hedonica
