#include "hedonica/design/formula/operand.hpp"

#include <algorithm>
#include <array>

#include "hedonica/base/error.hpp"
#include "hedonica/base/text.hpp"

namespace hedonica {

namespace {

using syntax::Node;

struct Operation {
    std::string_view name;
    Op op;
};

constexpr std::array<Operation, 12> formula_functions{{{"log", Op::log},
                                                       {"log1p", Op::log1p},
                                                       {"log2", Op::log2},
                                                       {"log10", Op::log10},
                                                       {"exp", Op::exp},
                                                       {"sqrt", Op::sqrt},
                                                       {"abs", Op::abs},
                                                       {"floor", Op::floor},
                                                       {"min", Op::minimum},
                                                       {"max", Op::maximum},
                                                       {"minimum", Op::minimum},
                                                       {"maximum", Op::maximum}}};
constexpr std::array<Operation, 15> formula_operators{{{"+", Op::add},
                                                       {"-", Op::subtract},
                                                       {"*", Op::multiply},
                                                       {"/", Op::divide},
                                                       {"**", Op::power},
                                                       {"&", Op::logical_and},
                                                       {"and", Op::logical_and},
                                                       {"|", Op::logical_or},
                                                       {"or", Op::logical_or},
                                                       {"<", Op::less},
                                                       {">", Op::less},
                                                       {"<=", Op::less_equal},
                                                       {">=", Op::less_equal},
                                                       {"==", Op::equal},
                                                       {"!=", Op::not_equal}}};

const Operation* find_operation(std::span<const Operation> operations, std::string_view name) {
    const auto at = std::ranges::find(operations, name, &Operation::name);
    return at == operations.end() ? nullptr : &*at;
}

/// Writes a tree in postfix order.
class StepWriter {
public:
    explicit StepWriter(std::string_view context) : context_(context) {}

    std::vector<NamedStep> steps;

    void write(const Node& node) {
        switch (node.kind) {
            case Node::Kind::column: return add({Op::column, node.name});
            case Node::Kind::number:
                if (std::abs(node.number) < 1e300) return add({Op::constant, {}, node.number});
                break;
            case Node::Kind::call: return write_call(node);
            case Node::Kind::prefix:
                write(node.operands[0]);
                if (node.name != "+") add({node.name == "-" ? Op::negate : Op::logical_not});
                return;
            case Node::Kind::comparison:
                for (std::size_t i = 0; i < node.comparisons.size(); ++i) {
                    write_comparison(node.operands[i], node.comparisons[i], node.operands[i + 1]);
                    if (i > 0) add({Op::logical_and});
                }
                return;
            case Node::Kind::infix:
            case Node::Kind::logical:
                if (node.name == "^") refuse("write a power with ** instead of ^.");
                if (const Operation* known = find_operation(formula_operators, node.name))
                    return write_folded(node, known->op);
                break;
            default: break;
        }
        refuse(to_text(node) +
               " is not allowed. Use columns, numbers, arithmetic, comparisons "
               "and functions such as log().");
    }

private:
    [[noreturn]] void refuse(std::string_view cause) const {
        fail(Fault::formula, "In ", context_, ", ", cause);
    }

    void add(NamedStep step) {
        // Chained comparisons repeat their operands, so nested ones grow exponentially.
        constexpr std::size_t most_steps = 100'000;
        if (steps.size() >= most_steps) refuse("there are too many operations. Simplify it.");
        steps.push_back(std::move(step));
    }

    void write_folded(const Node& node, Op op) {
        for (const Node& operand : node.operands) {
            write(operand);
            if (&operand != node.operands.data()) add({op});
        }
    }

    void write_comparison(const Node& left, std::string_view sign, const Node& right) {
        if (sign.ends_with("in")) {
            if (right.kind != Node::Kind::list || right.operands.empty())
                refuse("compare with <, <=, ==, !=, >=, > or in [].");
            for (const Node& item : right.operands) {
                write_comparison(left, "==", item);
                if (&item != right.operands.data()) add({Op::logical_or});
            }
        } else if ((sign == "==" || sign == "!=") && left.kind == Node::Kind::column &&
                   right.kind == Node::Kind::text) {
            add({Op::matches, left.name, 0, std::string(trim_spaces(right.name))});
        } else {
            const bool mirrored = sign.starts_with('>');
            write(mirrored ? right : left);
            write(mirrored ? left : right);
            return add({find_operation(formula_operators, sign)->op});
        }
        if (sign == "!=" || sign == "not in") add({Op::logical_not});
    }

    void write_call(const Node& call) {
        const std::string name = call.function();
        const Operation* const known = find_operation(formula_functions, name);
        if (known == nullptr && name != "I" && name != "age") {
            std::string names = "I, age";
            for (const Operation& function : formula_functions)
                names += concat(", ", function.name);
            refuse(
                concat(name, "() is not a function that gives a number. Choose from ", names, "."));
        }
        const std::size_t count = known != nullptr && known->op >= Op::add ? 2 : 1;
        if (call.operands.size() != count)
            refuse(concat(name, "() takes ", count == 1 ? "one argument." : "two."));
        if (name == "age") add({Op::year});
        for (const Node& argument : call.operands) write(argument);
        if (name == "age") add({Op::subtract});
        if (known != nullptr) add({known->op});
    }

    std::string_view context_;
};

}  // namespace

std::string TermOperand::column() const {
    return steps.size() == 1 && steps[0].op == Op::column && piece() == 0 ? steps[0].column
                                                                          : std::string();
}

std::vector<std::string> TermOperand::columns() const {
    std::vector<std::string> names;
    for (const NamedStep& step : steps) {
        if (!step.column.empty()) names.push_back(step.column);
    }
    return names;
}

bool TermOperand::uses(Op op) const { return std::ranges::count(steps, op, &NamedStep::op) > 0; }

std::string TermOperand::text() const {
    return kind == Kind::bare ? syntax::quoted_name(label) : label;
}

std::vector<NamedStep> steps_of(const Node& node, std::string_view context) {
    StepWriter writer(context);
    writer.write(node);
    return std::move(writer.steps);
}

TermOperand category_of(const Node& node, const std::string& label, std::string_view context) {
    if (node.function() != "part")
        return {label, steps_of(node, context), TermOperand::Kind::category};
    if (node.operands.size() == 2 && node.operands[0].kind == Node::Kind::column) {
        const bool from_end = node.operands[1].is(Node::Kind::prefix, "-");
        const Node& count = from_end ? node.operands[1].operands[0] : node.operands[1];
        if (count.kind == Node::Kind::number && count.number >= 1 && count.number < 1000 &&
            count.number == std::trunc(count.number)) {
            return {label,
                    {{Op::column, node.operands[0].name, from_end ? -count.number : count.number}},
                    TermOperand::Kind::crossed};
        }
    }
    fail(Fault::formula, "In ", context,
         ", part() takes a column and a position from 1, or from -1 at the end. Write it like "
         "part(address, -2).");
}

TermOperand operand_of(const Node& node, std::string_view context) {
    if (node.kind == Node::Kind::column)
        return {node.name, steps_of(node, context), TermOperand::Kind::bare};
    const std::string text = to_text(node);
    if (node.function() == "C") {
        if (node.operands.size() != 1)
            fail(Fault::formula, "In ", context, ", C() takes one column.");
        return category_of(node.operands[0], text, context);
    }
    if (node.function() == "part") return category_of(node, text, context);
    return {node.kind == Node::Kind::call ? text : concat("I(", text, ")"),
            steps_of(node, context)};
}

void add_names(std::vector<std::string>& list, const std::vector<std::string>& names) {
    for (const std::string& name : names) {
        if (!name.empty() && std::ranges::count(list, name) == 0) list.push_back(name);
    }
}

}  // namespace hedonica
