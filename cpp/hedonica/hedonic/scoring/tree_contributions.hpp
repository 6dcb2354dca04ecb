#pragma once

#include "hedonica/hedonic/scoring/contribution_columns.hpp"
#include "hedonica/trees/shapley.hpp"

namespace hedonica::hedonic {

/// Splits what the trees add to a value by their Shapley values. The features that come from the
/// same columns are one player.
///
/// Three features are sums of the spatial model's contributions c: the level, the structure and the
/// location. Such a feature's Shapley value φ is close to a line in that sum, of slope s. Each c
/// gets s c, and of the rest of φ the share |c| / Σ|c|. Plain proportion would fail where Σc is
/// near 0.
class TreeContributions {
public:
    TreeContributions(const Recipe& recipe, const Predictor& predictor,
                      const ContributionColumns& columns);

    /// `structure` and `location` are the spatial model's contributions to those features. The
    /// trees' are added to `parts`.
    void add(const trees::Rows& rows, const Matrix& structure, const Matrix& location,
             Matrix& parts) const;

private:
    const trees::Model& model_;
    const ContributionColumns& columns_;
    std::vector<Owners> owners_;  ///< by player; none for the first three, which are the sums
    std::unique_ptr<trees::Shapley> shapley_;
    std::array<double, 3> slopes_{};
};

}  // namespace hedonica::hedonic
