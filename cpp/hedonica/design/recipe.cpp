#include "hedonica/design/recipe.hpp"

#include <algorithm>

namespace hedonica {

Index Recipe::width(const Block& block) const {
    if (block.kind == Block::Kind::period) return periods;
    Index cells = 1;
    for (const Part part : block.parts) {
        if (part.is_factor)
            cells = std::min(cells * factors[part.index].codes(), max_design_columns);
    }
    return cells;
}

std::vector<int> Recipe::offsets() const {
    std::vector<int> first{0};
    for (const Block& block : blocks) {
        first.push_back(
            static_cast<int>(std::min(first.back() + width(block), max_design_columns)));
    }
    return first;
}

int Recipe::find(Block::Kind kind) const {
    for (int b = 0; b < std::ssize(blocks); ++b) {
        if (blocks[b].kind == kind && blocks[b].parts.empty()) return b;
    }
    return -1;
}

bool Recipe::is_fixed_factor(int factor) const {
    return std::ranges::any_of(blocks, [&](const Block& block) {
        return block.kind == Block::Kind::product &&
               std::ranges::count(block.parts, Part{true, factor}) > 0;
    });
}

bool Recipe::is_characteristic(int column) const {
    const auto reads = [&](const Variable& variable) {
        return std::ranges::count(variable.steps, column, &Step::column) > 0;
    };
    return std::ranges::any_of(variables, reads) ||
           std::ranges::count(factors, column, &Factor::column) > 0;
}

bool Recipe::is_consistent() const {
    const auto in = [](int at, const auto& list) { return at >= 0 && at < std::ssize(list); };
    const auto optional_column = [&](int at) { return at == -1 || in(at, columns); };
    const auto sound_step = [&](const Step& step) {
        if (step.op == Op::column || step.op == Op::matches) return in(step.column, columns);
        return step.op != Op::year || date >= 0;
    };
    const auto sound_variable = [&](const Variable& variable) {
        return is_well_formed(variable) && std::ranges::all_of(variable.steps, sound_step);
    };
    const auto sound_factor = [&](const Factor& factor) {
        return (factor.column == -1 ? in(factor.variable, variables)
                                    : in(factor.column, columns)) &&
               std::ssize(factor.shares) == factor.levels.size() &&
               std::ssize(factor.parcels) == factor.levels.size();
    };
    const auto sound_part = [&](Part part) {
        return part.is_factor ? in(part.index, factors) : in(part.index, variables);
    };
    const auto sound_block = [&](const Block& block) {
        if (!std::ranges::all_of(block.parts, sound_part)) return false;
        switch (block.kind) {
            case Block::Kind::product: return true;
            case Block::Kind::group: return block.parts.size() == 1 && block.parts[0].is_factor;
            case Block::Kind::period: return block.parts.empty() && date >= 0;
        }
        return false;
    };
    const bool sound_period =
        period == Period::month || period == Period::quarter || period == Period::year;
    const bool sound_place =
        coordinates == Coordinates::none ||
        (coordinates <= Coordinates::metres && in(x, columns) && in(y, columns));
    return in(price, columns) && optional_column(parcel) && optional_column(date) && sound_period &&
           sound_place && first_period >= 0 && first_period < 36'000 && periods >= 0 &&
           periods < 36'000 && is_plausible({last_day}) &&
           std::ranges::all_of(variables, sound_variable) &&
           std::ranges::all_of(factors, sound_factor) && std::ranges::all_of(blocks, sound_block) &&
           offsets().back() < max_design_columns;
}

}  // namespace hedonica
