#pragma once

#include "hedonica/land/sums.hpp"

/// A pooled regression, in which all shadow prices move in proportion: α_t = level_t α.
namespace hedonica::land {

struct Pooled {
    Pooled(std::span<const Sums> periods, Workers& workers);

    Vector levels;  ///< by period; their mean over the sales is about one
    Vector prices;

    /// The sums of all the periods, with each price divided by its period's level.
    [[nodiscard]] Sums deflated(std::span<const Sums> periods) const;
};

/// Sets the market filter's pilot, basket and shape of the noise, by maximum likelihood on the
/// pooled errors. Returns their σ².
double estimate_noise(const SalesByPeriod& data, const Sums& total, const Pooled& pooled,
                      Predictor& fitted, Workers& workers);

}  // namespace hedonica::land
