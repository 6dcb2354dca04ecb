#pragma once

#include "hedonica/design/sales.hpp"
#include "hedonica/trees/model.hpp"

namespace hedonica::trees {

struct Learnt {
    Model model;  ///< empty if trees do not help
    /// By sale, the trees' out-of-fold correction to its leave-one-out value.
    Vector held_out;
    Vector error_ratios{};  ///< by sale, the model's `sold_ratio` or `unsold_ratio`
    /// The blend's weights on the ensemble that corrects the spatial model, and on the one that
    /// does not see it.
    std::array<double, 2> shares{};
    Vector in_sample{};  ///< by sale, the final model's in-sample correction
};

/// `errors` are the sales' leave-one-out errors under the spatial model, and NaN where unknown.
///
/// Two ensembles are grown. One corrects the spatial model. The other never sees its prediction, so
/// it makes different errors. These two and the spatial model are then blended by their held-out
/// errors. The blend keeps any monotone constraints that the spatial model keeps.
Learnt learn(const Sales& sales, const Rows& rows, const Vector& errors, const Vector& weights,
             std::uint64_t seed, Workers& workers);

}  // namespace hedonica::trees
