#include "hedonica/design/design_rows.hpp"

#include <algorithm>

#include "hedonica/base/groups.hpp"

namespace hedonica {

DesignRows::DesignRows(const Recipe& recipe)
    : recipe_(recipe),
      offsets_(recipe.offsets()),
      block_of_(sequence(std::ssize(recipe.blocks))),
      columns_(block_of_.size() * capacity),
      values_(block_of_.size() * capacity) {}

void DesignRows::fill(const Frame& frame, Index begin, Index count) {
    for (int slot = 0; slot < slots(); ++slot) {
        const Block& block = recipe_.blocks[block_of_[slot]];
        int* const column = &columns_[slot * capacity];
        double* const value = &values_[slot * capacity];
        std::fill_n(column, count, 0);
        std::fill_n(value, count, 1);
        if (block.kind == Block::Kind::period) {
            for (Index i = 0; i < count; ++i) {
                column[i] =
                    std::clamp(period_of(recipe_, frame.months[begin + i]), 0, recipe_.periods - 1);
            }
        }
        for (const Part part : block.parts) {
            if (part.is_factor) {
                const int* const code = &frame.codes[part.index][begin];
                const int codes = recipe_.factors[part.index].codes();
                for (Index i = 0; i < count; ++i) column[i] = column[i] * codes + code[i];
            } else {
                const double* const number = &frame.numbers[part.index][begin];
                for (Index i = 0; i < count; ++i) value[i] *= number[i];
            }
        }
        const int offset = offsets_[block_of_[slot]];
        const double centre = block.centre;
        for (Index i = 0; i < count; ++i) {
            column[i] += offset;
            value[i] -= centre;
        }
    }
}

}  // namespace hedonica
