#include "hedonica/design/formula/syntax.hpp"

#include <algorithm>
#include <array>

#include "hedonica/base/error.hpp"
#include "hedonica/base/text.hpp"

namespace hedonica::syntax {

namespace {

using NodeKind = Node::Kind;

/// How tightly the operators bind, loosest first.
enum Precedence : std::uint8_t {
    or_level,
    and_level,
    not_level,
    comparison_level,
    bar_level,
    caret_level,
    ampersand_level,
    shift_level,  // no operator has it, but labels count it when they place brackets
    sum_level,
    product_level,
    sign_level,
    power_level,
    primary_level,
};

/// -1 for what is no infix operator of arithmetic.
int infix_level(std::string_view sign) {
    if (sign == "|") return bar_level;
    if (sign == "^") return caret_level;
    if (sign == "&") return ampersand_level;
    if (sign == "+" || sign == "-") return sum_level;
    if (sign == "*" || sign == "/" || sign == "//" || sign == "%") return product_level;
    return sign == "**" ? power_level : -1;
}

void check_depth(int depth) {
    constexpr int most_depth = 500;  // which keeps every recursion over a tree within the stack
    if (depth > most_depth) fail(Fault::formula, "The formula is nested too deeply. Simplify it.");
}

void add_operand(Node& node, Node operand) {
    node.depth = std::max(node.depth, operand.depth + 1);
    check_depth(node.depth);
    node.operands.push_back(std::move(operand));
}

Node make_node(NodeKind kind, std::string name, Node first) {
    Node node{kind, std::move(name)};
    add_operand(node, std::move(first));
    return node;
}

/// By precedence climbing.
class ExpressionParser {
public:
    explicit ExpressionParser(Tokens& tokens) : tokens_(tokens) {}

    /// An expression with no operator looser than `level`.
    Node expression(int level = or_level) {
        check_depth(++depth_);
        Node node = prefixed(level);
        while (tokens_.peek().kind == Token::Kind::sign) {
            const int binding = infix_level(tokens_.peek().text);
            if (binding < level) break;
            node = make_node(NodeKind::infix, tokens_.next().text, std::move(node));
            add_operand(node, expression(binding == power_level ? sign_level : binding + 1));
        }
        if (level <= comparison_level) node = comparisons(std::move(node));
        if (level <= and_level) node = logical(std::move(node), "and", not_level);
        if (level <= or_level) node = logical(std::move(node), "or", and_level);
        --depth_;
        return node;
    }

    Node primary() {
        Node node = atom();
        if (tokens_.is_at("[")) {
            fail(Fault::formula, to_text(node), "[...] is not allowed in a formula. ",
                 "Use columns, numbers, arithmetic, comparisons and functions such as log().");
        }
        return node;
    }

private:
    Node prefixed(int level) {
        if (level <= not_level && tokens_.accept("not"))
            return make_node(NodeKind::prefix, "not", expression(not_level));
        for (const char* const sign : {"-", "+", "~"}) {
            if (tokens_.accept(sign))
                return make_node(NodeKind::prefix, sign, expression(sign_level));
        }
        return primary();
    }

    /// Empty if no comparison follows.
    std::string take_comparison() {
        if (tokens_.is_at("in", 1) && tokens_.accept("not")) return tokens_.next(), "not in";
        for (const char* const sign : {"<", "<=", "==", "!=", ">=", ">", "in"}) {
            if (tokens_.accept(sign)) return sign;
        }
        return {};
    }

    Node comparisons(Node first) {
        std::string sign = take_comparison();
        if (sign.empty()) return first;
        Node chain = make_node(NodeKind::comparison, "", std::move(first));
        for (; !sign.empty(); sign = take_comparison()) {
            chain.comparisons.push_back(sign);
            add_operand(chain, expression(bar_level));
        }
        return chain;
    }

    Node logical(Node first, const char* word, int operand_level) {
        if (!tokens_.is_at(word)) return first;
        Node node = make_node(NodeKind::logical, word, std::move(first));
        while (tokens_.accept(word)) add_operand(node, expression(operand_level));
        return node;
    }

    Node atom() {
        if (tokens_.accept("[")) return items({NodeKind::list, "["}, "]");
        if (tokens_.accept("(")) {
            Node inner = expression();
            if (tokens_.accept(",")) return items(make_node(NodeKind::list, "(", inner), ")");
            tokens_.expect(")");
            return inner;
        }
        const Token::Kind kind = tokens_.peek().kind;
        if (kind == Token::Kind::end || kind == Token::Kind::sign) tokens_.refuse_next();
        const auto [_, text, number] = tokens_.next();
        if (kind == Token::Kind::number) return {NodeKind::number, text, number};
        if (kind == Token::Kind::text) return {NodeKind::text, text};
        if (kind == Token::Kind::backticked) return {NodeKind::column, text, 0, true};
        if (text == "True" || text == "False")
            return {NodeKind::number, text, text == "True" ? 1.0 : 0.0};
        if (tokens_.accept("(")) return items({NodeKind::call, text}, ")");
        return {NodeKind::column, text};
    }

    /// Adds the arguments of a call or the items of a list, up to the closing bracket.
    Node items(Node node, std::string_view close) {
        while (!tokens_.accept(close)) {
            if (node.kind == NodeKind::call && tokens_.is_at("=", 1))
                fail(Fault::formula, node.function(), "() takes no named arguments. Remove them.");
            Node item = expression();
            if (node.is(NodeKind::call, "re") && tokens_.is_at(":")) {
                item = make_node(NodeKind::crossed, ":", std::move(item));
                while (tokens_.accept(":")) add_operand(item, expression());
            }
            add_operand(node, std::move(item));
            if (!tokens_.is_at(close)) tokens_.expect(",");
        }
        if (node.kind == NodeKind::call && tokens_.peek().text.starts_with('.'))
            fail(Fault::formula, to_text(node), tokens_.peek().text, " is not a function.");
        return node;
    }

    Tokens& tokens_;
    int depth_ = 0;
};

int level_of(const Node& node) {
    switch (node.kind) {
        case NodeKind::prefix: return node.name == "not" ? not_level : sign_level;
        case NodeKind::infix: return infix_level(node.name);
        case NodeKind::logical: return node.name == "or" ? or_level : and_level;
        case NodeKind::comparison: return comparison_level;
        default: return primary_level;
    }
}

/// In brackets if it binds more loosely than `level`.
std::string text_at_level(const Node& node, int level) {
    return level_of(node) < std::min<int>(level, primary_level) ? concat("(", to_text(node), ")")
                                                                : to_text(node);
}

std::string listed(const Node& node, std::string_view separator) {
    std::vector<std::string> texts;
    texts.reserve(node.operands.size());
    for (const Node& operand : node.operands) texts.push_back(to_text(operand));
    return join(texts, separator);
}

}  // namespace

std::string Node::function() const {
    if (kind != Kind::call) return {};
    for (const std::string_view module : {"np.", "numpy.", "math."}) {
        if (name.starts_with(module)) return name.substr(module.size());
    }
    return name;
}

Node parse_expression(Tokens& tokens) { return ExpressionParser(tokens).expression(); }

Node parse_primary(Tokens& tokens) { return ExpressionParser(tokens).primary(); }

std::string to_text(const Node& node) {
    const int level = level_of(node);
    const std::vector<Node>& operands = node.operands;
    switch (node.kind) {
        case NodeKind::column: return node.backticked ? quoted_name(node.name) : node.name;
        case NodeKind::number: return node.name;
        case NodeKind::text: return in_quotes(node.name);
        case NodeKind::list:
            return concat(node.name, listed(node, ", "),
                          node.name == "["       ? "]"
                          : operands.size() == 1 ? ",)"
                                                 : ")");
        case NodeKind::call: return concat(node.name, "(", listed(node, ", "), ")");
        case NodeKind::crossed: return listed(node, ":");
        case NodeKind::prefix:
            return concat(node.name, node.name == "not" ? " " : "",
                          text_at_level(operands[0], level));
        case NodeKind::infix: {
            const int from_right = level == power_level ? 1 : 0;
            return concat(text_at_level(operands[0], level + from_right), " ", node.name, " ",
                          text_at_level(operands[1], level + 1 - from_right));
        }
        default: break;
    }
    // Each further operand of `and` or `or` is bracketed more readily, as Python prints them.
    // Coefficients are named by this text, so it must stay as it is.
    const bool is_chain = node.kind == NodeKind::comparison;
    std::string text = text_at_level(operands[0], level + 1);
    for (int i = 1; i < std::ssize(operands); ++i) {
        text += concat(" ", is_chain ? node.comparisons[i - 1] : node.name, " ",
                       text_at_level(operands[i], level + 1 + (is_chain ? 0 : i)));
    }
    return text;
}

}  // namespace hedonica::syntax
