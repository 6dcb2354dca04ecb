#pragma once

#include "hedonica/geometry/kd_tree.hpp"
#include "hedonica/imputation/model.hpp"

/// The steps that learning the model and using it share, in the symbols of model.hpp.
namespace hedonica::imputation {

/// The normal scores z of some rows, a column for each, with NaN for a blank.
Matrix scores_of(const Model& model, const Frame& frame, std::span<const int> rows);

/// The regressors w of some rows, a column for each. `own_donor` is empty, or gives for each row of
/// the frame the donor to exclude from its neighbourhood.
Matrix regressors_of(const Model& model, const Recipe& recipe, const KdTree& donors,
                     const Frame& frame, std::span<const int> rows, std::span<const int> own_donor);

/// The distribution of a row's missing scores M given its observed ones O. With μ = Bᵀw, it has the
/// precision P_MM = L Lᵀ and the mean μ_M - P_MM⁻¹ P_MO (z_O - μ_O).
struct Conditional {
    Conditional(const Model& model, const double* z, const double* w);

    std::vector<int> blanks;
    Vector mean;
    Matrix root;  ///< L⁻ᵀ, a square root of their covariance
};

}  // namespace hedonica::imputation
