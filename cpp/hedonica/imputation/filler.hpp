#pragma once

#include <mutex>

#include "hedonica/geometry/kd_tree.hpp"
#include "hedonica/imputation/model.hpp"

namespace hedonica::imputation {

/// Multiple imputation of a row's blanks. Every row gets the same random numbers, so its result
/// does not depend on other rows. Threads may share one filler.
class Filler {
public:
    static constexpr Index draws = 32;

    Filler(const Recipe& recipe, const Model& model);

    /// In the rows from `begin` to `end`, sets each variable that reads a blank to its mean over
    /// the draws. Given a coefficient for each design column, also adds to `variance` the variance
    /// of each row's value that is due to its blanks. Pass `own_donor` when filling the training
    /// sales.
    void fill(Frame& frame, Index begin, Index end, std::span<const double> coefficients,
              std::span<double> variance, std::span<const int> own_donor = {}) const;

private:
    [[nodiscard]] Frame draw_cells(const Frame& frame, std::span<const int> rows,
                                   std::span<const int> own_donor) const;
    void compute_variables(Frame& drawn, Frame& frame, std::span<const int> rows) const;

    const Recipe& recipe_;
    const Model& model_;
    std::vector<Step> inputs_;
    Matrix normals_;
    /// The k-d tree is built on first use, since most tables have no blank.
    mutable std::once_flag tree_built_;
    mutable KdTree donors_;
};

}  // namespace hedonica::imputation
