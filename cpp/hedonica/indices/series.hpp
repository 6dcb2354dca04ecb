#pragma once

#include <span>
#include <string>
#include <vector>

#include "hedonica/design/recipe.hpp"

/// Price indices: the table that every index is published as, and the estimators that need only
/// the sales.
namespace hedonica::indices {

/// A price index, by period, with the base period at 100. An unknown figure is NaN.
struct Series {
    std::string group;  ///< the district, for a model's local index
    std::vector<std::string> periods;
    std::vector<double> index;
    std::vector<double> lower;
    std::vector<double> upper;
    std::vector<double> sd;  ///< the standard error, in index points
    std::vector<int> sales;
};

/// An estimate of one period's prices relative to those of the base period.
struct Relative {
    double mean = not_a_number;
    double variance = not_a_number;  ///< NaN gives no confidence interval
};

/// What a `Relative` x measures. The price ratio is exp(x) if `log`, and else offset + x / unit.
struct Scale {
    bool log = false;
    double offset = 0;
    double unit = 1;

    static Scale log_ratio() { return {true, 0, 1}; }
    static Scale ratio() { return {false, 0, 1}; }
    static Scale difference_from(double base_price) { return {false, 1, base_price}; }
};

/// The mean price of some periods, which an index takes as 100.
///
/// With log prices x, it is g(x) = log mean exp(x). Its gradient is `weights`, so by the delta
/// method x_t - g(x) has the variance of x_t - Σ w_s x_s. With prices in levels, g is the mean.
struct Reference {
    double mean = 0;
    std::vector<double> weights;

    Reference(std::span<const double> estimates, bool log);
};

/// The confidence intervals are normal on the scale of the estimates, and have coverage `level`.
Series make_series(std::vector<std::string> periods, std::span<const Relative> relatives,
                   std::span<const int> sales, Scale scale, double level = 0.9);

/// The same, for the periods of a fitted recipe.
Series make_series(const Recipe& recipe, std::span<const Relative> relatives,
                   std::span<const int> sales, Scale scale, double level = 0.9);

}  // namespace hedonica::indices
