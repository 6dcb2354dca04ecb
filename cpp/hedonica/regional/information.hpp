#pragma once

#include "hedonica/regional/em.hpp"

namespace hedonica::regional {

/// The inverse of the observed information, for the class coefficients and then every share but
/// the last, allowing for the regions' own parameters. Empty if the information is singular.
Matrix class_covariance(const Regions& regions, const Mixture& fit, Workers& workers);

struct Estimates {
    Matrix beta;  ///< by term and class
    Vector shares;
    Matrix covariance;    ///< as `class_covariance` gives it
    Matrix membership{};  ///< by class and region
};

/// Corrects the estimates for a short panel, in two ways. Maximum likelihood fits each region's
/// loadings to one class, and so is too sure of the classes: here the loadings and variances are
/// integrated out. And demeaning a lagged price correlates it with the errors (Nickell, 1981),
/// which overstates the speed of adjustment: that bias is taken off to first order.
Estimates correct_estimates(const Panel& panel, const Regions& regions, const Mixture& fit,
                            Workers& workers);

}  // namespace hedonica::regional
