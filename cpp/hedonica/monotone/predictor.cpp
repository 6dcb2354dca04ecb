#include "hedonica/monotone/predictor.hpp"

#include <numbers>

#include "hedonica/base/checks.hpp"

namespace hedonica::monotone {

bool is_sound(const Predictor& fitted, const Recipe& recipe) {
    const Index count = std::ssize(fitted.signs);
    const Index k = std::ssize(fitted.columns);
    if (recipe.imputes && !is_sound(fitted.imputation, recipe)) return false;
    for (int j = 0; j < count; ++j) {
        if (j + 1 >= std::ssize(recipe.blocks) ||
            recipe.blocks[1 + j].parts != std::vector{Part{Part::Kind::number, j}})
            return false;
    }
    const auto is_linear = [](const Block& block) {
        return block.kind == Block::Kind::product || block.kind == Block::Kind::period;
    };
    return std::ranges::all_of(recipe.blocks, is_linear) &&
           all_below(fitted.columns, recipe.offsets().back()) &&
           all_sized(k, fitted.coefficients, fitted.least_squares) &&
           all_sized(k * k, fitted.covariance) &&
           all_sized(std::ssize(recipe.variables), fitted.low, fitted.high) &&
           all_sized(recipe.periods, fitted.stand_ins) &&
           all_below(fitted.stand_ins, recipe.periods) && (recipe.date < 0 || recipe.periods > 0) &&
           is_sound(fitted.spread) && is_sound(fitted.quantiles);
}

Slopes::Slopes(const Recipe& recipe, std::span<const int> columns, std::vector<int> signs)
    : signs_(std::move(signs)) {
    const auto is_characteristic = [&](const Part& part) {
        return part.kind == Part::Kind::number && part.index < size();
    };
    const std::vector<int> offsets = recipe.offsets();
    for (std::size_t b = 0; b < recipe.blocks.size(); ++b) {
        const std::vector<Part>& parts = recipe.blocks[b].parts;
        const auto column = std::ranges::find(columns, offsets[b]);
        if (parts.empty() || !std::ranges::all_of(parts, is_characteristic) ||
            column == columns.end())
            continue;
        coefficients_.push_back(static_cast<int>(column - columns.begin()));
        factors_.emplace_back(parts[0].index, parts.size() > 1 ? parts[1].index : -1);
    }
}

Matrix Slopes::of(const Vector& beta) const {
    Matrix slopes = Matrix::Zero(1 + size(), size());
    for (std::size_t c = 0; c < factors_.size(); ++c) {
        const auto [j, k] = factors_[c];
        slopes(1 + k, j) += signs_[j] * beta[coefficients_[c]];
        if (k >= 0) slopes(1 + j, k) += signs_[k] * beta[coefficients_[c]];
    }
    return slopes;
}

Vector Slopes::normal(Index j, const Vector& z) const {
    Vector derivative = Vector::Zero(std::ssize(factors_));
    for (Index c = 0; c < derivative.size(); ++c) {
        const auto [first, second] = factors_[c];
        if (first == j) derivative[c] += second < 0 ? 1 : z[second];
        if (second == j) derivative[c] += z[first];
    }
    return signs_[j] * derivative;
}

std::string natural_name(const Variable& variable, const Recipe& recipe) {
    const Op last = variable.steps.back().op;
    const bool wrapped = (last >= Op::log && last <= Op::log10) || last == Op::sqrt;
    if (variable.steps.size() == (wrapped ? 2U : 1U) && variable.steps[0].op == Op::column)
        return recipe.columns[variable.steps[0].column];
    std::string name = variable.label;
    for (bool more = wrapped; more && name.ends_with(')');) {
        more = name.starts_with("I(");
        name.pop_back();
        name.erase(0, name.find('(') + 1);
    }
    return name;
}

double per_natural_unit(const Variable& variable, double value) {
    switch (variable.steps.back().op) {
        case Op::log:
        case Op::log1p: return std::exp(-value);
        case Op::log2: return std::exp2(-value) / std::numbers::ln2;
        case Op::log10: return std::pow(10, -value) / std::numbers::ln10;
        case Op::sqrt: return value > 0 ? 0.5 / value : not_a_number;
        default: return 1;
    }
}

}  // namespace hedonica::monotone
