#pragma once

#include "hedonica/monotone/design.hpp"

namespace hedonica::monotone {

/// A row of table 2, by unconstrained least squares. A test is NaN if its regressor is aliased.
struct FormTests {
    Form form;
    Index freedom = 0;  ///< of the residuals, before a test adds its regressors
    double adjusted_r2 = 0;
    double reset2 = 0;  ///< t, for the squared fitted value
    double reset3 = 0;  ///< F, for that and the cube
    double j = 0;       ///< t, for the fitted value of the other scale
};

/// Linear in levels, linear in logs, quadratic in levels and quadratic in logs.
std::vector<FormTests> test_forms(const Sales& sales, Index characteristics, Workers& workers);

}  // namespace hedonica::monotone
