#pragma once

#include "hedonica/design/frame.hpp"
#include "hedonica/gibbs/predictor.hpp"

namespace hedonica::gibbs {

/// A frame with the cells that it was computed from, by covariate.
struct Rows {
    Frame frame;
    std::vector<std::vector<double>> numbers;
    std::vector<std::vector<int>> levels;  ///< empty unless discrete; -1 for one never seen

    [[nodiscard]] Rows select(std::span<const int> rows) const;

    void set_level(const Covariate& variable, int covariate, Index row, int level) {
        levels[covariate][row] = level;
        numbers[covariate][row] = variable.numbers[level];
    }
};

/// The variables, factors and blocks that follow from some covariates.
class Dependents {
public:
    Dependents(const Recipe& recipe, const std::vector<Covariate>& covariates,
               std::span<const int> changing);

    /// Computes the variables and codes again. Where the formula has no answer, that is NaN or -1.
    void refresh(Rows& rows) const;

    /// Whether the design is a straight line in the z of one covariate.
    [[nodiscard]] bool is_linear(const Covariate& variable) const;

    std::vector<int> variables;
    std::vector<int> factors;
    std::vector<int> blocks;

private:
    [[nodiscard]] bool depends(const Part& part) const;
    [[nodiscard]] RowArray load(const Step& step, const Rows& rows) const;

    const Recipe& recipe_;
    const std::vector<Covariate>& covariates_;
    std::vector<int> covariate_of_;  ///< by column
    /// For each of `factors`: the codes of its column's levels, or its own levels as numbers.
    std::vector<std::vector<int>> codes_;
    std::vector<std::vector<double>> level_numbers_;
};

}  // namespace hedonica::gibbs
