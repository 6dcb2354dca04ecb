#pragma once

#include "hedonica/base/error.hpp"
#include "hedonica/design/linear_rows.hpp"

namespace hedonica {

/// Names the parts of a linear model's value: a "base" if the recipe has an intercept, one for
/// each term, and "time" for its periods.
class TermParts {
public:
    explicit TermParts(const Recipe& recipe) {
        for (const Block& block : recipe.blocks) {
            std::string name = block.is_calendar()   ? "time"
                               : block.parts.empty() ? "base"
                                                     : block.label;
            // Quotes a user's column whose name clashes with a built-in one.
            if (!block.parts.empty() && (name == "base" || name == "time" || name == "mean"))
                name = concat("`", name, "`");
            part_of_.push_back(std::ranges::find(names_, name) - names_.begin());
            if (part_of_.back() == std::ssize(names_)) names_.push_back(name);
        }
    }

    [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
    [[nodiscard]] Index of_block(int block) const { return part_of_[block]; }

private:
    std::vector<std::string> names_;
    std::vector<Index> part_of_;
};

}  // namespace hedonica
