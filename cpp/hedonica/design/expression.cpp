#include "hedonica/design/expression.hpp"

#include <numbers>

#include "hedonica/base/groups.hpp"

namespace hedonica {

namespace {

/// How many values an operation takes off the stack, or -1 if there is no such operation.
int operands(Op op) {
    if (op <= Op::blank) return 0;
    if (op >= Op::negate && op <= Op::logical_not) return 1;
    return op >= Op::add && op <= Op::logical_or ? 2 : -1;
}

void apply(Op op, RowArray& a) {
    switch (op) {
        case Op::negate: a = -a; break;
        case Op::log: a = a.log(); break;
        case Op::log1p: a = a.log1p(); break;
        case Op::log2: a = a.log() / std::numbers::ln2; break;
        case Op::log10: a = a.log() / std::numbers::ln10; break;
        case Op::exp: a = a.exp(); break;
        case Op::sqrt: a = a.sqrt(); break;
        case Op::abs: a = a.abs(); break;
        case Op::floor: a = a.floor(); break;
        default: a = a.isNaN().select(a, (a == 0).cast<double>());
    }
}

/// Applies a function that would otherwise turn an undefined operand into an answer.
template <class Function>
void strictly(RowArray& a, const RowArray& b, const Function& function) {
    for (Index i = 0; i < a.size(); ++i) {
        a[i] =
            std::isunordered(a[i], b[i]) ? not_a_number : static_cast<double>(function(a[i], b[i]));
    }
}

double power(double base, double exponent) {
    if (exponent == 2) return base * base;
    return exponent == 3 ? base * base * base : std::pow(base, exponent);
}

void apply(Op op, RowArray& a, const RowArray& b) {
    switch (op) {
        case Op::add: a += b; break;
        case Op::subtract: a -= b; break;
        case Op::multiply: a *= b; break;
        case Op::divide: a /= b; break;
        case Op::power: strictly(a, b, power); break;
        case Op::minimum: strictly(a, b, [](double x, double y) { return std::min(x, y); }); break;
        case Op::maximum: strictly(a, b, [](double x, double y) { return std::max(x, y); }); break;
        case Op::less: strictly(a, b, std::less()); break;
        case Op::less_equal: strictly(a, b, std::less_equal()); break;
        case Op::equal: strictly(a, b, std::equal_to()); break;
        case Op::not_equal: strictly(a, b, std::not_equal_to()); break;
        case Op::logical_and:
            strictly(a, b, [](double x, double y) { return x != 0 && y != 0; });
            break;
        default: strictly(a, b, [](double x, double y) { return x != 0 || y != 0; });
    }
}

}  // namespace

bool is_well_formed(const Variable& variable) {
    int depth = 0;
    for (const Step& step : variable.steps) {
        const int taken = operands(step.op);
        if (taken < 0 || taken > depth) return false;
        depth += 1 - taken;
    }
    return depth == 1;
}

std::vector<int> inputs_of(const Variable& variable, const std::vector<Step>& inputs) {
    return where(std::ssize(inputs),
                 [&](int j) { return std::ranges::count(variable.steps, inputs[j]) > 0; });
}

RowArray evaluate(const Variable& variable, FunctionRef<RowArray(const Step&)> load) {
    std::vector<RowArray> stack;
    for (const Step& step : variable.steps) {
        const int taken = operands(step.op);
        if (taken == 0) {
            stack.push_back(load(step));
        } else if (taken == 1) {
            apply(step.op, stack.back());
        } else {
            apply(step.op, stack[stack.size() - 2], stack.back());
            stack.pop_back();
        }
    }
    return std::move(stack.back());
}

}  // namespace hedonica
