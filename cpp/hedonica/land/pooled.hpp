#pragma once

#include "hedonica/land/sums.hpp"

/// The sales as if all shadow prices moved alike: α_t = level_t α.
namespace hedonica::land {

struct Pooled {
    Pooled(std::span<const Sums> periods, Workers& workers);

    Vector levels;  ///< whose mean over the sales is about one
    Vector prices;

    /// The sums of all the periods, with each price divided by its period's level.
    [[nodiscard]] Sums deflated(std::span<const Sums> periods) const;
};

/// Sets the market filter's pilot, basket and shape of the noise, by maximum likelihood on the
/// pooled errors. Returns their σ².
double learn_noise(const SalesByPeriod& data, const Sums& total, const Pooled& pooled,
                   Predictor& fitted, Workers& workers);

}  // namespace hedonica::land
