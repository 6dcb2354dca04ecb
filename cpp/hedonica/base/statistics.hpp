#pragma once

#include <vector>

namespace hedonica {

/// The order statistic nearest to share `p` of the values, or 0 if there are none.
double quantile(std::vector<double> values, double p);

/// The middle value, or the mean of the middle two. NaN if there are none.
double median(std::vector<double> values);

double normal_cdf(double x);

/// The inverse of `normal_cdf`, for 0 < p < 1.
double normal_quantile(double p);

/// The quantiles of Student's t with the same tail probabilities as the `normal` quantiles, which
/// must be ascending and not negative.
std::vector<double> student_quantiles(const std::vector<double>& normal, double df);

/// The half-width of the central interval that holds the share `level` of a standard normal.
double interval_multiplier(double level);

}  // namespace hedonica
