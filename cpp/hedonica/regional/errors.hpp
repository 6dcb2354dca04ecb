#pragma once

#include "hedonica/regional/information.hpp"

/// The paper takes the errors as independent. In real panels they go together across regions and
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
    /// All three must outlive this.
    Errors(const Panel& panel, const Regions& regions, const Corrected& fit);

    Correlation across;  ///< with Pesaran's CD
    Correlation serial;

    /// What the coefficients' covariance gains when their scores are clustered by period, and
    /// follow the errors' autoregression. It never loses.
    [[nodiscard]] Matrix added_covariance(Workers& workers) const;

    /// By factor and region, given the coefficients' covariance, and errors of this persistence.
    [[nodiscard]] Matrix loading_sds(const Matrix& covariance, double persistence) const;

    /// The corrected model, with an outlook that trusts it fully.
    [[nodiscard]] Predictor predictor(Workers& workers) const;

private:
    /// A region's residuals under some coefficients, with the loadings that suit them.
    [[nodiscard]] Vector residuals(int region, const Terms& beta) const;
    [[nodiscard]] Matrix shrinkage(Workers& workers) const;

    const Panel& panel_;
    const Regions& regions_;
    const Corrected& fit_;
    ClassTerms beta_;  ///< by region, over its classes
    Vector variance_;
};

}  // namespace hedonica::regional
