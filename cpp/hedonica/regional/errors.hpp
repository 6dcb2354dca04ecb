#pragma once

#include "hedonica/regional/information.hpp"

/// The paper takes the errors as independent. In real panels they are correlated across regions and
/// over time.
namespace hedonica::regional {

/// A correlation, and a statistic that is standard normal if it is zero.
struct Correlation {
    double value = 0;
    double z = 0;
};

/// The residuals at the corrected estimates.
class Errors {
public:
    /// The arguments must outlive this.
    Errors(const Panel& panel, const Regions& regions, const Estimates& fit);

    Correlation across;  ///< with Pesaran's CD
    Correlation serial;

    /// What the coefficients' covariance gains when their scores are clustered by period, and
    /// follow the errors' autoregression. It is positive semidefinite, so no variance falls.
    [[nodiscard]] Matrix added_covariance(Workers& workers) const;

    /// The loadings' standard errors by factor and region, given the coefficients' covariance and
    /// the errors' autocorrelation.
    [[nodiscard]] Matrix loading_sds(const Matrix& covariance, double persistence) const;

    /// The corrected model, whose forecasts have full weight until a backtest says otherwise.
    [[nodiscard]] Predictor predictor(Workers& workers) const;

private:
    /// A region's residuals under some coefficients, with the loadings that suit them.
    [[nodiscard]] Vector residuals(int region, const Terms& beta) const;
    [[nodiscard]] Matrix shrinkage(Workers& workers) const;

    const Panel& panel_;
    const Regions& regions_;
    const Estimates& fit_;
    Matrix beta_;  ///< by region: the mean over its classes
    Vector variance_;
};

}  // namespace hedonica::regional
