#pragma once

#include <map>

#include "hedonica/gmrf/criteria.hpp"
#include "hedonica/gmrf/leave_one_out.hpp"
#include "hedonica/gmrf/marginals.hpp"
#include "hedonica/gmrf/posterior.hpp"

namespace hedonica::gmrf {

/// The posterior, averaged over the hyperparameters.
struct AveragedPosterior {
    Vector mean;  ///< of the unknowns
    Matrix tail_covariance;
    Vector parcel_effect;

    std::vector<std::string> terms;  ///< the coefficients' names
    Marginals coefficients;
    std::map<std::string, Marginals> effects;  ///< by the name of their variance
    std::map<std::string, std::pair<int, std::vector<int>>> smooths;  ///< their blocks and columns
    Vector residual;                                                  ///< by sale
    Vector residual_sd;
    Criteria criteria;
};

/// Averages posteriors at several values of the hyperparameters, or takes the one at their mode.
class Mixture {
public:
    Mixture(const Sales& sales, const Layout& layout, CriteriaSums criteria);

    void add(double weight, const Posterior& posterior, const Residuals& residuals);
    [[nodiscard]] AveragedPosterior finish(Workers& workers) const;

private:
    const Sales& sales_;
    const Layout& layout_;
    double total_ = 0;
    double noise_variance_ = 0;
    /// Weighted sums. The tail's second moment is about `origin_`, the first mean added.
    AveragedPosterior sums_;
    Vector origin_;
    NormalMixtures coefficients_;
    std::map<std::string, NormalMixtures> effects_;
    CriteriaSums criteria_;
};

}  // namespace hedonica::gmrf
