#include "hedonica/design/formula/expansion.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "hedonica/base/error.hpp"
#include "hedonica/base/text.hpp"

namespace hedonica::syntax {

namespace {

using Product = std::vector<int>;

[[noreturn]] void refuse_size() {
    fail(Fault::formula,
         "The formula multiplies out to more than the limit of 2,000 terms. Write "
         "fewer interactions.");
}

/// Terms in order of their first appearance. a:b and b:a are the same term.
class TermSet {
public:
    [[nodiscard]] const std::vector<Product>& list() const { return list_; }

    void add(const Product& term) {
        constexpr std::size_t most_terms = 2001;  // with the intercept
        if (keys_.insert(key_of(term)).second) list_.push_back(term);
        if (list_.size() > most_terms) refuse_size();
    }
    void add(const TermSet& others) {
        for (const Product& term : others.list_) add(term);
    }
    void remove(const TermSet& others) {
        for (const Product& term : others.list_) {
            if (keys_.erase(key_of(term)) == 0) continue;
            std::erase_if(list_, [&](const Product& kept) {
                return std::ranges::is_permutation(kept, term);
            });
        }
    }

private:
    static Product key_of(Product term) {
        std::ranges::sort(term);
        return term;
    }

    std::vector<Product> list_;
    std::set<Product> keys_;
};

TermSet single_term(const Product& term) {
    TermSet terms;
    terms.add(term);
    return terms;
}

Product times(Product term, const Product& other) {
    for (const int factor : other) {
        if (std::ranges::count(term, factor) == 0) term.push_back(factor);
    }
    return term;
}

/// A recursive descent, from the loosest operator to the tightest.
class TermParser {
public:
    TermParser(Tokens& tokens, Expansion& side) : tokens_(tokens), side_(side) {}

    /// Adds to `terms` and takes from them. Adding 0 is removing 1.
    TermSet sum(TermSet terms) {
        do {
            bool removes = false;
            while (tokens_.is_at("+") || tokens_.is_at("-")) removes ^= tokens_.next().text == "-";
            const bool zero =
                tokens_.peek().kind == Token::Kind::number && tokens_.peek().text == "0";
            if (zero) tokens_.next();
            const TermSet part = zero ? single_term({}) : crossing(removes);
            removes != zero ? terms.remove(part) : terms.add(part);
        } while (tokens_.is_at("+") || tokens_.is_at("-"));
        if (tokens_.is_at("|"))
            fail(Fault::formula,
                 "The formula cannot use |. For a random intercept, write re(group).");
        return terms;
    }

private:
    TermSet interact(const TermSet& left, const TermSet& right) {
        constexpr std::size_t most_work = 20'000'000;  // factors compared, which bounds the time
        TermSet products;
        for (const Product& a : left.list()) {
            for (const Product& b : right.list()) {
                work_ += (1 + a.size()) * (1 + b.size());
                if (work_ > most_work) refuse_size();
                products.add(times(a, b));
            }
        }
        return products;
    }

    /// a/b is a + a:b.
    TermSet nest(TermSet outer, const TermSet& inner) {
        Product all;
        for (const Product& term : outer.list()) all = times(all, term);
        outer.add(interact(single_term(all), inner));
        return outer;
    }

    TermSet crossing(bool is_removed) {
        // x^2 would be x, which nobody means.
        const Token& first = tokens_.peek();
        if (!is_removed && first.kind != Token::Kind::sign &&
            (tokens_.is_at("^", 1) || tokens_.is_at("**", 1))) {
            const std::string name = quoted_name(first.text);
            fail(Fault::formula, "For a power of ", name, ", write I(", name, "**",
                 tokens_.peek(2).text, ").");
        }
        TermSet terms = interaction();
        while (tokens_.is_at("*") || tokens_.is_at("/") || tokens_.is_at("%in%")) {
            const std::string sign = tokens_.next().text;
            const TermSet right = interaction();
            if (sign == "*") {
                const TermSet products = interact(terms, right);
                terms.add(right);
                terms.add(products);
            } else {
                terms = sign == "/" ? nest(terms, right) : nest(right, terms);
            }
        }
        return terms;
    }

    TermSet interaction() {
        TermSet terms = power();
        while (tokens_.accept(":")) terms = interact(terms, power());
        return terms;
    }

    TermSet power() {
        TermSet base = factor();
        if (!tokens_.accept("**") && !tokens_.accept("^")) return base;
        const Node exponent = parse_primary(tokens_);
        const double order = exponent.kind == Node::Kind::number ? exponent.number : 0;
        if (order < 1 || order != std::floor(order))
            tokens_.refuse("a power of terms must be a whole number above 0");
        if (order >= 100 || tokens_.is_at("**") || tokens_.is_at("^")) {
            fail(Fault::formula,
                 "The formula has too high a power of terms. Write (a + b)**2, or I(a**2).");
        }
        if (std::pow(static_cast<double>(base.list().size()), order) > 1e6) refuse_size();
        TermSet terms = base;
        for (int k = 1; k < order; ++k) terms = interact(terms, base);
        return terms;
    }

    TermSet factor() {
        if (tokens_.is_at("(") || tokens_.is_at("[")) {
            const char* const close = tokens_.next().text == "(" ? ")" : "]";
            TermSet inner = sum({});
            tokens_.expect(close);
            return inner;
        }
        if (tokens_.is_at("."))
            fail(Fault::formula, "The formula cannot use '.' for all columns. Name each one.");
        if (tokens_.peek().kind == Token::Kind::text) tokens_.refuse_next();
        const bool braced = tokens_.accept("{");
        Node node = braced ? parse_expression(tokens_) : parse_primary(tokens_);
        if (braced) tokens_.expect("}");
        if (node.is(Node::Kind::number, "1")) return single_term({});
        node.backticked = node.kind == Node::Kind::column && (!braced || node.backticked);
        const std::string text = to_text(node);
        const auto at = std::ranges::find(side_.texts, text) - side_.texts.begin();
        if (at == std::ssize(side_.texts)) {
            side_.texts.push_back(text);
            side_.factors.push_back(std::move(node));
        }
        return single_term({static_cast<int>(at)});
    }

    Tokens& tokens_;
    Expansion& side_;
    std::size_t work_ = 0;
};

}  // namespace

Expansion expand(Tokens& tokens, bool with_intercept) {
    Expansion side;
    TermSet terms = with_intercept ? single_term({}) : TermSet();
    if (tokens.peek().kind != Token::Kind::end) terms = TermParser(tokens, side).sum(terms);
    side.terms = terms.list();
    // A number only scales a term, as in 2:x, and does not count towards its degree.
    const auto degree = [&](const Product& term) {
        return std::ranges::count_if(
            term, [&](int f) { return side.factors[f].kind != Node::Kind::number; });
    };
    for (const Product& term : side.terms) {
        if (!term.empty() && degree(term) == 0)
            tokens.refuse(concat("the number ", side.texts[term[0]], " is not a term"));
    }
    std::ranges::stable_sort(side.terms, {}, degree);
    return side;
}

}  // namespace hedonica::syntax
