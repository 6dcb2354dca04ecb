#pragma once

#include "hedonica/base/random.hpp"
#include "hedonica/monotone/design.hpp"
#include "hedonica/monotone/projection.hpp"

namespace hedonica::monotone {

/// Equation (5), with the square roots of the printed δ₁ and δ₂: its first three moments are 0,
/// 1, 1.
double wild_multiplier(Random& random);

/// Xᵀε for each wild bootstrap sample, as columns: all that its fit depends on.
Matrix wild_scores(const Design& design, const Vector& residuals, int replicates,
                   std::uint64_t seed, Workers& workers);

/// The same with normal multipliers. Xᵀε is then normal too, and needs no draw for each sale.
Matrix normal_scores(const Design& design, const Vector& residuals, int replicates,
                     std::uint64_t seed, Workers& workers);

/// Projects each column of least-squares coefficients onto the constraints, with a warm start.
Matrix project_all(Matrix draws, const Projection& solved, Workers& workers);

/// A column of table 5: equation (8) for fits to one share of the sales.
struct Holdout {
    double share = 0;
    double least_squares = 0;
    double constrained = 0;
};

/// At the paper's five shares, except those that leave no more sales than coefficients.
std::vector<Holdout> compare_out_of_sample(const Design& design, const std::vector<int>& signs,
                                           Extent extent, int partitions, std::uint64_t seed,
                                           Workers& workers);

}  // namespace hedonica::monotone
