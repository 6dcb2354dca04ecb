#pragma once

#include "hedonica/hedonic/predictor.hpp"

namespace hedonica::hedonic {

/// The positions of some contributions, ascending, which share an amount equally.
using Owners = std::vector<int>;

/// Names a model's contributions, and says to which of them each operand of its recipe belongs.
class ContributionColumns {
public:
    explicit ContributionColumns(const Recipe& recipe);

    /// "base", each input column, "location", "time" and "sales". An input column with one of those
    /// names, in any case, is in backticks.
    [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
    /// By contribution, its column of the recipe, or -1.
    [[nodiscard]] const std::vector<int>& columns() const { return columns_; }
    [[nodiscard]] int size() const { return static_cast<int>(names_.size()); }

    static constexpr int base = 0;
    [[nodiscard]] int location() const { return size() - 3; }
    [[nodiscard]] int time() const { return size() - 2; }
    [[nodiscard]] int sales() const { return size() - 1; }

    [[nodiscard]] Owners owners_of(const Part& part) const;

private:
    const Recipe& recipe_;
    std::vector<std::string> names_{"base"};
    std::vector<int> columns_{-1};
};

/// Adds an equal share of each amount to each owner's column of `parts`, from the row `begin`.
void share_out(std::span<const double> amounts, const Owners& owners, Index begin, Matrix& parts);

/// A variable's mean over the sales if a term of the model tells it, and otherwise the middle of
/// its knots or of its range.
double typical_value(const Recipe& recipe, const Effects& effects, int variable);

}  // namespace hedonica::hedonic
