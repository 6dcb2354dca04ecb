#pragma once

#include "hedonica/base/workers.hpp"
#include "hedonica/regional/predictor.hpp"

namespace hedonica::regional {

using Terms = Eigen::Vector4d;    ///< x and β of equation (5)
using Factors = Eigen::Vector3d;  ///< w and α: output's growth, the rate, national growth
using Square = Eigen::Matrix4d;
/// A row of the regression: x, w, and the price's growth d.
using Row = Eigen::Matrix<double, 8, 1>;

/// All that the likelihood needs of one region, whose regressors are demeaned. With M the residual
/// maker of W, and α the best loadings for some β̄, the sum of squares at any β is
///
///     |M (d - X β)|² + (β - β̄)ᵀ Xᵀ (I - M) X (β - β̄).
struct Region {
    double count = 0;
    Row means;  ///< zero for the constant and for d
    Eigen::Matrix<double, 8, 8> gram;
    Eigen::Matrix3d factor_inverse;  ///< (WᵀW)⁻¹
    Square within;                   ///< XᵀM X
    Square along;                    ///< Xᵀ(I - M) X
    Terms cross;                     ///< XᵀM d
    double squares = 0;              ///< dᵀM d

    [[nodiscard]] double least_squares(const Terms& beta) const {
        return std::max(0.0, squares + beta.dot(within * beta - 2 * cross));
    }
    [[nodiscard]] Factors loadings(const Terms& beta) const {
        return factor_inverse * (gram.block<3, 1>(4, 7) - gram.block<3, 4>(4, 0) * beta);
    }
};

struct Regions {
    Regions(const Panel& panel, Workers& workers);

    std::vector<Region> each;
    std::vector<int> terms;  ///< those that the panel identifies
    Vector national;         ///< by period, the growth of the mean price of the regions present
    double variance_floor = 0;

    [[nodiscard]] Index size() const { return std::ssize(each); }
    /// Normal equations, in those terms; the others are zero.
    [[nodiscard]] Terms solve(const Square& system, const Terms& right) const;
    /// A column for each of a region's periods but its first two, demeaned.
    [[nodiscard]] Eigen::Matrix<double, 8, Eigen::Dynamic> rows(const Panel& panel,
                                                                int region) const;
};

}  // namespace hedonica::regional
