#pragma once

#include "hedonica/base/workers.hpp"
#include "hedonica/regional/panel.hpp"

namespace hedonica::regional {

/// One region's values over consecutive periods.
struct Stretch {
    Index first = 0;
    Vector values;
    Matrix basis;  ///< for residuals: an orthonormal basis of the regressors

    [[nodiscard]] Index end() const { return first + values.size(); }
};

enum class Measure : std::uint8_t { price, growth, gap };

/// The log prices, their growth, or their gaps to the benchmark (zero for the benchmark). A
/// region whose series is a straight line has nothing to test, and is left out unless `all` is set.
std::vector<Stretch> stretches(const Panel& panel, Measure measure, bool all = false);

/// Pesaran's (2004) CD, from each pair's correlation over their common periods.
double cd_statistic(const std::vector<Stretch>& series, Workers& workers);

/// The LM test of Pesaran, Ullah and Yamagata (2008), in which each squared correlation is
/// standardised by its exact moments given the regressors.
double adjusted_lm(const std::vector<Stretch>& residuals, Workers& workers);

/// Classical scaling: two coordinates for each series, whose distances best match sqrt(2 - 2ρ).
Matrix scale_correlations(const std::vector<Stretch>& series, Workers& workers);

}  // namespace hedonica::regional
