#pragma once

#include <optional>

#include "hedonica/base/types.hpp"
#include "hedonica/indices/series.hpp"

namespace hedonica::indices {

/// Stands for a variance that the sales leave no degrees of freedom to estimate. It is so large
/// that any comparison that depends on it gets no confidence interval.
inline constexpr double unknown_variance = 1e4;

/// What every estimator returns: log price levels by period. Only their differences have a meaning.
struct Levels {
    std::vector<double> log;  ///< NaN for a period with no index
    Matrix covariance;
    std::vector<int> sales;
    bool equal_weights = false;  ///< whether a weighted repeat-sales index came out unweighted

    /// With no level estimated yet.
    static Levels unknown(std::vector<int> sales);

    /// The index against the mean of `count` periods from `base`, which by default is the first
    /// that has a level.
    [[nodiscard]] Series series(std::vector<std::string> periods, std::optional<int> base,
                                double level, int count) const;
};

}  // namespace hedonica::indices
