#pragma once

#include <array>

#include "hedonica/base/workers.hpp"
#include "hedonica/regional/predictor.hpp"

namespace hedonica::regional {

using Terms = Eigen::Vector4d;          ///< x and β of equation (5)
using Factors = std::array<double, 3>;  ///< w and α: output's growth, the rate, national growth
using Square = Eigen::Matrix4d;
/// A row of the regression: x, w, and the price's growth d.
using Row = std::array<double, 8>;

/// These read and write a column of a matrix that has a row for each term.
inline Terms terms_in(const Matrix& beta, Index column) { return Terms(&beta(0, column)); }
inline void set_terms(Matrix& beta, Index column, const Terms& terms) {
    for (Index k = 0; k < class_terms; ++k) beta(k, column) = terms[k];
}

/// All that the likelihood needs of one region, whose regressors are demeaned. With M the residual
/// maker of W, and α the best loadings for some β̄, the sum of squares at any β is
///
///     |M (d - X β)|² + (β - β̄)ᵀ Xᵀ (I - M) X (β - β̄).
struct Region {
    double count = 0;
    int factors = 0;        ///< how many of the three the region's periods identify
    Row means{};            ///< zero for the constant and for d
    Matrix gram;            ///< of the rows
    Matrix factor_inverse;  ///< (WᵀW)⁻¹
    Square total;           ///< XᵀX
    Square within;          ///< XᵀM X
    Square explained;       ///< Xᵀ(I - M) X
    Terms cross;            ///< XᵀM d
    double squares = 0;     ///< dᵀM d

    /// The sum of squares at β, with the loadings that are best for it.
    [[nodiscard]] double least_squares(const Terms& beta) const {
        const Terms fitted = within * beta;
        return std::max(0.0, squares + beta.dot(fitted - 2 * cross));
    }
    [[nodiscard]] Factors loadings(const Terms& beta) const;
    /// (-β, -α, 1), whose product with a row is that row's residual.
    [[nodiscard]] static Vector residual_weights(const Terms& beta, const Factors& alpha);
};

struct Regions {
    Regions(const Panel& panel, Workers& workers);

    std::vector<Region> each;
    std::vector<int> terms;  ///< those that the panel identifies
    Vector national;         ///< by period, the growth of the mean price of the regions present
    double variance_floor = 0;

    [[nodiscard]] Index size() const { return std::ssize(each); }
    /// Solves normal equations for those terms, and sets the others to zero.
    [[nodiscard]] Terms solve(const Square& system, const Terms& right) const;
    /// A column for each of a region's periods but its first two, demeaned.
    [[nodiscard]] Matrix rows(const Panel& panel, int region) const;
};

}  // namespace hedonica::regional
