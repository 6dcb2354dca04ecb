#pragma once

#include "hedonica/design/sales.hpp"
#include "hedonica/trees/model.hpp"

namespace hedonica::trees {

struct Learnt {
    Model model;  ///< empty if trees do not help
    /// By sale, what the trees that never saw it add to its leave-one-out value.
    Vector held_out;
    Vector error_ratios{};  ///< by sale, the one of the model's that applies
    /// In the value, of the trees that correct the spatial model and of those that do without it.
    std::array<double, 2> shares{};
    Vector in_sample{};  ///< by sale, what the model's own trees add, which did see it
};

/// `errors` are the sales' leave-one-out errors under the spatial model, and NaN where unknown.
///
/// Two ensembles are grown. One corrects the spatial model. The other never sees its value, so it
/// makes other mistakes. The three are then blended by their held-out errors. If the recipe has
/// directions that the spatial model keeps, so does the blend.
Learnt learn(const Sales& sales, const Rows& rows, const Vector& errors, const Vector& weights,
             std::uint64_t seed, Workers& workers);

}  // namespace hedonica::trees
