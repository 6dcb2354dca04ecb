#pragma once

#include <mutex>

#include "hedonica/geometry/kd_tree.hpp"
#include "hedonica/imputation/model.hpp"

namespace hedonica::imputation {

/// Completes a row in many likely ways. Every row gets the same random numbers, so its result does
/// not depend on the others. One filler serves any number of threads.
class Filler {
public:
    static constexpr Index ways = 32;

    Filler(const Recipe& recipe, const Model& model);

    /// Sets each variable that reads a blank, in the rows from `begin` to `end`, to its mean over
    /// the ways. Given a coefficient for each design column, also adds to those rows' `variance`
    /// what their blanks leave open of their value. `own_donor` is for the sales themselves.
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
    /// Most tables have no blank, and never need the tree.
    mutable std::once_flag planted_;
    mutable KdTree donors_;
};

}  // namespace hedonica::imputation
