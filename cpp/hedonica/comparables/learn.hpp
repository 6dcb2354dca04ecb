#pragma once

#include "hedonica/comparables/model.hpp"
#include "hedonica/design/sales.hpp"

namespace hedonica::comparables {

struct Learnt {
    Model model;     ///< empty if comparables take less than 0.3% off the held-out RMSE
    Vector pulls{};  ///< by sale, on its held-out value
    Vector sd_factors{};
    double mean_share = 0;
};

/// `net_prices` are the sales' responses less the characteristics and the trend. `errors` are their
/// held-out errors so far, NaN where unknown, and `sds` the sds of those. The weights minimise
/// Huber's loss of the held-out errors, with each sale valued from other parcels' sales.
Learnt learn(const Sales& sales, const Vector& net_prices, const Vector& errors, const Vector& sds,
             std::uint64_t seed, Workers& workers);

}  // namespace hedonica::comparables
